import { LRUCache } from 'lru-cache';
import type { JsonText } from '../../base/json-text.js';
import { type PriorOutputs, readPriorOutputs } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';

/** What a run was started with. */
export interface Documents {
  init: JsonText;
  prior: PriorOutputs;
}

// They never change. Without this, each step of a run would read and cut all of them again.
const recent = new LRUCache<string, Documents>({
  max: 1000,
  maxSize: 32 * 1024 * 1024,
  ttl: 60_000,
});

export async function documentsOf({ tx, state }: RunChange): Promise<Documents> {
  const cached = recent.get(state.id);
  if (cached) return cached;
  const [row] = await tx.query<{ init: JsonText; prior: JsonText | null }>(
    'select input as init, prior_outputs as prior from runs where id = $1',
    [state.id],
  );
  const { init, prior } = row!;
  const documents = { init, prior: readPriorOutputs(prior) };
  recent.set(state.id, documents, { size: init.length + (prior?.length ?? 0) });
  return documents;
}
