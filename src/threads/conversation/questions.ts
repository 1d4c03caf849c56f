// Gates and asks as a conversation's questions, and the answers that they got.
import { type JsonText, members, objectOf } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import { readTaskMask } from '../../runs/core/task-mask.js';
import { describeQuestions, type Question } from '../../runs/views/awaiting.js';
import type { Caller } from '../../tenants/caller.js';
import { isShownToUser } from './audience.js';
import type { Answer, Asked } from './item.js';
import { idAt, type Logged } from './log.js';

/** A gate for each row of a table is asked about in pauses of this many. */
export const QUESTIONS_PER_PAUSE = 20;

const ASK_HELD_MS = 3_600_000;
const VALUE_BYTES = 64 * 1024;

interface Run {
  id: string;
  pipeline: Pipeline;
}

/** What a `run.awaiting_input` event says of its question. */
export interface Opening {
  id: string;
  seq: number;
  subtaskId: string;
  /** Null for a gate. */
  subcommand: string | null;
  expiresAt: Date;
}

export function openingOf(
  { subtasks }: Pipeline,
  { seq, ts, payload, open_until }: Pick<Logged, 'seq' | 'ts' | 'payload' | 'open_until'>,
): Opening {
  const {
    target_id: id,
    subtask_id: subtaskId,
    subcommand = null,
  } = JSON.parse(payload) as { target_id: string; subtask_id: string; subcommand?: string };
  const lasts = subtasks.get(subtaskId)!.gate?.timeoutMs ?? ASK_HELD_MS;
  return {
    id,
    seq,
    subtaskId,
    subcommand,
    expiresAt: new Date(open_until ?? Date.parse(ts) + lasts),
  };
}

/** The `seq` at which the last of these questions first opened; 0 if none did. */
export async function lastOpened(sql: Sql, runId: string, ids: string[]): Promise<number> {
  if (ids.length === 0) return 0;
  const [row] = await sql.query<{ seq: number | null }>(
    `select max(seq) as seq from (
       select min(seq) as seq from events
       where run_id = $1 and type = 'run.awaiting_input' and ${idAt('target_id')} = any($2)
       group by ${idAt('target_id')}) firsts`,
    [runId, ids],
  );
  return row!.seq ?? 0;
}

/** In their order, whether they are open or not. The caller may answer them. */
export async function askedAt(
  sql: Sql,
  caller: Caller,
  run: Run,
  openings: Opening[],
): Promise<Asked[]> {
  if (openings.length === 0) return [];
  const described = await describeQuestions(
    sql,
    run,
    openings.map(({ id, subtaskId: subtask_id, subcommand, expiresAt: expires_at }) => {
      return { run_id: run.id, id, subtask_id, subcommand, expires_at, redos: 0 };
    }),
  );
  const inputOf = caller.chat ? await usersShare(sql, run, described) : undefined;
  return described.map((it) => ({
    id: it.target_id,
    kind: it.kind,
    name: it.subcommand ?? it.subtask_id,
    question: it.question,
    input: inputOf ? inputOf(it) : (it.input ?? it.args)?.text,
    schema: it.output_schema?.text,
    expiresAt: it.expires_at,
  }));
}

async function usersShare(
  sql: Sql,
  { id, pipeline }: Run,
  questions: Question[],
): Promise<(question: Question) => JsonText | undefined> {
  // An input rule whose path finds nothing leaves the run's own field of that name in its place.
  const mayFallBack = ({ subtask_id }: Question): boolean => {
    const { isFanOut, inputs } = pipeline.subtasks.get(subtask_id)!;
    return !isFanOut && inputs.some(({ path }) => path.length > 0);
  };
  const [run] = questions.some(mayFallBack)
    ? await sql.query<{ input: JsonText }>('select input from runs where id = $1', [id])
    : [];
  const initial = members(run?.input ?? '{}')!;
  return ({ subtask_id, input }) => {
    const gate = pipeline.subtasks.get(subtask_id)!;
    const fields = input && members(input.text);
    if (!fields) return input?.text;
    const mayBeInitial = (key: string): boolean =>
      initial.has(key) && gate.inputs.some((rule) => rule.key === key && rule.path.length > 0);
    return objectOf(
      [...fields].filter(([key]) => isShownToUser(pipeline, gate, key) && !mayBeInitial(key)),
    );
  };
}

const OUTCOMES = { approve: 'approved', reject: 'rejected', submit_input: 'given' } as const;

/** For questions that have closed, in their order. After a retry, the latest answer counts. */
export async function answersTo(sql: Sql, run: Run, openings: Opening[]): Promise<Answer[]> {
  if (openings.length === 0) return [];
  const rows = await sql.query<{ id: string; payload: JsonText; value: JsonText | null }>(
    `select target as id, payload,
            (select output from tasks where id = target and type = 'run.input_received'
                                        and octet_length(output) <= ${VALUE_BYTES}) as value
     from (select seq, type, payload, ${idAt('target_id')} as target from events
           where run_id = $1 and seq > $2 and type in ('run.signal_applied', 'run.input_received')) e
     where target = any($3) order by seq`,
    [run.id, openings[0]!.seq, openings.map(({ id }) => id)],
  );
  const mask = rows.some(({ value }) => value) && (await readTaskMask(sql, run.id, run.pipeline));
  return openings.map(({ id }) => {
    const row = rows.findLast((it) => it.id === id);
    if (!row) return { outcome: 'closed' };
    const { action, comment, message_id } = JSON.parse(row.payload) as {
      action: keyof typeof OUTCOMES;
      comment?: string;
      message_id?: string;
    };
    return {
      outcome: OUTCOMES[action],
      comment,
      messageId: message_id,
      value: mask && row.value ? mask.json(row.value) : undefined,
    };
  });
}
