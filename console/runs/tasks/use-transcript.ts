import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { elements, textAt } from '../../../src/base/json-text.js';
import type { RunOverview, TranscriptEntry } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { type JsonText, textsIn } from '../../value/json.js';
import { keptUp, type Seen } from '../live.js';

export interface Line {
  entry: TranscriptEntry;
  /** The entry as text, from which its documents are cut. */
  json: JsonText;
  /** When its attempt began, which tells attempts apart. */
  attempt: string;
}

interface Read {
  lines: Line[];
  hasMore: boolean;
  /** The task was still held, so more may be written. */
  wasOpen: boolean;
}

/** A transcript only grows, so each reading asks for what comes after the lines that are here. */
export function useTranscript(
  run: RunOverview,
  id: string,
  isOpen: boolean,
): UseQueryResult<Seen<Read>> {
  const client = useClient();
  return useQuery(
    keptUp<Read>(run, {
      key: ['transcript', id],
      async read(before) {
        const known = before?.lines ?? [];
        const page = await client.runs.transcript(run.id, id, { offset: known.length, limit: 100 });
        const texts = textsIn(page, 'attempts').map((attempt) =>
          elements(textAt(attempt, ['entries'])!)!,
        );
        const lines = page.attempts.flatMap(({ entries, claimed_at: attempt }, at) =>
          entries.map((entry, place) => ({ entry, json: texts[at]![place]!, attempt })),
        );
        return { lines: [...known, ...lines], hasMore: page.next_offset !== null, wasOpen: isOpen };
      },
      mayDiffer: ({ value: { hasMore, wasOpen } }) => !hasMore && (wasOpen || isOpen),
    }),
  );
}
