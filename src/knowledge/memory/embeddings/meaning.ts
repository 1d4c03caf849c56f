// The ranking by meaning, and when a search must do without it.
import { E_TIMEOUT, Mutex, type MutexInterface, withTimeout } from 'async-mutex';
import type { EmbeddingModel } from '../../../config/embedding-model.js';
import type { MemoryScope } from '../scope.js';
import { askForVectors, sendable } from './ask.js';
import { noteFault } from './lease.js';
import { nearestItems } from './nearest.js';
import type { MemoryContext } from './port.js';

/** For the provider, and again for a turn at scoring. */
const DEADLINE_MS = 3000;
const PAUSE_MS = 10_000;
const LONGEST_PAUSE_MS = 60_000;
const MAX_QUERY_CHARS = 2000;

interface Searches {
  pausedUntil: number;
  /** They take turns, so that vectors are loaded once and a publisher has one scan at a time. */
  turn: MutexInterface;
}

/** A change of the configuration gives a new model, and so ends a pause. */
const searchesOf = new WeakMap<EmbeddingModel, Searches>();

/** Ids, nearest first. Undefined if the provider is out, or there is no time. */
export async function rankByMeaning(
  ctx: MemoryContext,
  model: EmbeddingModel,
  { scope, query, limit }: { scope: MemoryScope; query: string; limit: number },
): Promise<string[] | undefined> {
  if (!searchesOf.has(model)) {
    searchesOf.set(model, { pausedUntil: 0, turn: withTimeout(new Mutex(), DEADLINE_MS) });
  }
  const searches = searchesOf.get(model)!;
  if (performance.now() < searches.pausedUntil) return undefined;
  const warn = (code: string): undefined =>
    void ctx.log.warn({ publisher_id: model.publisherId, code }, 'Searching by words alone');

  const timeoutMs = Math.min(DEADLINE_MS, model.provider.idleTimeoutMs);
  const options = { purpose: 'query', timeoutMs } as const;
  const answer = await askForVectors(ctx, model, [sendable(query, MAX_QUERY_CHARS)], options);
  if (!Array.isArray(answer)) {
    // One query that is refused says nothing of the next.
    if (answer.kind === 'outage' || answer.kind === 'setup') {
      const pauseMs = Math.min(answer.retryAfterMs ?? PAUSE_MS, LONGEST_PAUSE_MS);
      searches.pausedUntil = performance.now() + pauseMs;
    }
    await noteFault(ctx.db, model, answer);
    return warn(answer.code);
  }
  const wanted = { scope, space: model.space, query: answer[0]!, limit };
  try {
    return await searches.turn.runExclusive(() => nearestItems(ctx.db, wanted));
  } catch (error) {
    if (error !== E_TIMEOUT) throw error;
    return warn('TOO_MANY_SEARCHES');
  }
}
