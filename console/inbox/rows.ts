// The list holds still. A question that closes keeps its place, and a new one goes at the end.
import type { Question, Reading } from './question.js';

export interface Row {
  question: Question;
  isOpen: boolean;
}

export function withReading(rows: Row[], { questions, hasMore }: Reading): Row[] {
  const listed = new Map(questions.map((question) => [question.target_id, question]));
  const known = new Set(rows.map(({ question }) => question.target_id));
  const fresh = questions.filter(({ target_id }) => !known.has(target_id));
  const all = [...rows, ...fresh.map((question) => ({ question, isOpen: true }))];
  const last = questions.at(-1);
  const lastAt = all.findIndex(({ question }) => question.target_id === last?.target_id);

  // A question that lies beyond what was read is missing from it, yet may well be open.
  const wasReached = ({ opened_at }: Question, at: number): boolean =>
    !hasMore ||
    !last ||
    opened_at < last.opened_at ||
    (opened_at === last.opened_at && at < lastAt);

  return all.map((row, at) => {
    const now = listed.get(row.question.target_id);
    if (!now) return row.isOpen && wasReached(row.question, at) ? { ...row, isOpen: false } : row;
    // A retry opens a gate again under its old id.
    if (now.opened_at !== row.question.opened_at) return { question: now, isOpen: true };
    // An ask lasts as long as its agent's claim, which may be renewed.
    const { expires_at } = now;
    if (row.isOpen && expires_at === row.question.expires_at) return row;
    return { question: { ...row.question, expires_at }, isOpen: true };
  });
}
