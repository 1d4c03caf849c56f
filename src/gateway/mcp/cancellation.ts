// A host that gives up often keeps its connection, and says so in a POST of its own, which may
// reach another gateway. That names only the request's id, and all hosts count their ids from the
// same start. Some hosts also cancel every call that they have finished.
import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { sha256 } from '../../base/ids.js';
import type { Call } from '../route.js';

export type RequestId = string | number;

const SESSION_HEADER = 'mcp-session-id';

/**
 * Gives a host a name to repeat on its requests, which tells it from others on its token. Nothing
 * is stored, so any gateway takes any name, or none.
 */
export function nameSession({ res }: Call): void {
  res.setHeader(SESSION_HEADER, randomUUID());
}

function topic({ caller, req }: Call, id: RequestId): string {
  const request = [caller.tokenId, caller.claim, req.headers[SESSION_HEADER], String(id)];
  return `mcp-cancel:${sha256(JSON.stringify(request)).toString('base64url')}`;
}

// For hosts with no session: by topic, how many calls this gateway has only just answered.
const justAnswered = new LRUCache<string, number>({ max: 10_000, ttl: 2000 });

export function noteAnswered(call: Call, id: RequestId): void {
  if (call.req.headers[SESSION_HEADER] !== undefined || call.res.destroyed) return;
  const key = topic(call, id);
  justAnswered.set(key, (justAnswered.get(key) ?? 0) + 1);
}

/** One that may be meant for a call that is over is taken to be, and cancels no other. */
export function cancelRequest(call: Call, id: RequestId): void {
  const key = topic(call, id);
  const answered = justAnswered.get(key);
  if (answered) justAnswered.set(key, answered - 1, { noUpdateTTL: true });
  else call.ctx.notifications.publish(key);
}

/** Gives `work` a signal that fires when the request is cancelled or `gone` fires. */
export async function whileWanted<T>(
  call: Call,
  id: RequestId,
  gone: AbortSignal,
  work: (unwanted: AbortSignal) => Promise<T>,
): Promise<T> {
  const unwanted = new AbortController();
  const abort = (): void => unwanted.abort();
  const unsubscribe = call.ctx.notifications.subscribe(topic(call, id), abort);
  if (gone.aborted) abort();
  gone.addEventListener('abort', abort);
  try {
    return await work(unwanted.signal);
  } finally {
    unsubscribe();
  }
}
