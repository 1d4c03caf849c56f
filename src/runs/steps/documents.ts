import { LRUCache } from 'lru-cache';
import type { JsonText } from '../../base/json-text.js';
import { initForConditions } from '../../pipeline/run/conditions.js';
import { type PriorOutputs, readPriorOutputs } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';

/** What every step needs of the documents that a run was started with. */
export interface Documents {
  /** The initial input, which is right only where a condition reads it. */
  initForConditions: JsonText;
  prior: PriorOutputs;
}

// They never change. Without these, each step of a run would read and cut all of them again.
const KEPT = { max: 1000, maxSize: 32 * 1024 * 1024, ttl: 60_000 };
const recent = new LRUCache<string, Documents>(KEPT);
const recentInputs = new LRUCache<string, JsonText>(KEPT);

export async function documentsOf(run: RunChange): Promise<Documents> {
  return recent.get(run.state.id) ?? (await read(run)).documents;
}

/** The whole initial input. It may be a large table, so only a step that needs it asks. */
export async function initOf(run: RunChange): Promise<JsonText> {
  return recentInputs.get(run.state.id) ?? (await read(run)).init;
}

async function read({
  tx,
  state,
  pipeline,
}: RunChange): Promise<{ documents: Documents; init: JsonText }> {
  const [row] = await tx.query<{ init: JsonText; prior: JsonText | null }>(
    'select input as init, prior_outputs as prior from runs where id = $1',
    [state.id],
  );
  const { init, prior } = row!;
  // A copy, because a slice of a string keeps all of that string in memory.
  const pruned = Buffer.from(initForConditions(pipeline, init)).toString();
  const documents = { initForConditions: pruned, prior: readPriorOutputs(prior) };
  recent.set(state.id, documents, { size: pruned.length + (prior?.length ?? 0) });
  recentInputs.set(state.id, init, { size: init.length });
  return { documents, init };
}
