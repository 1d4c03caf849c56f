// Reciprocal rank fusion, which needs no common scale for its rankings' scores.

export const MATCHED_BY = ['words', 'meaning', 'both'] as const;

export interface Match {
  id: string;
  score: number;
  /** Some item is always nearest in meaning, so `meaning` alone may be about something else. */
  matched_by: (typeof MATCHED_BY)[number];
}

/** How much of each ranking is fused. */
export const FUSED_DEPTH = 100;
const K = 60;

/** Takes ids, best first. Among equals, a match by words comes first. */
export function fuse(byWords: string[], byMeaning: string[]): Match[] {
  const share = (at: number): number => 1 / (K + at + 1);
  const matches = new Map<string, Match>(
    byWords.map((id, at) => [id, { id, score: share(at), matched_by: 'words' }]),
  );
  for (const [at, id] of byMeaning.entries()) {
    const other = matches.get(id);
    const score = share(at) + (other?.score ?? 0);
    matches.set(id, { id, score, matched_by: other ? 'both' : 'meaning' });
  }
  return [...matches.values()].sort((a, b) => b.score - a.score);
}
