import { sha256 } from '../../base/ids.js';
import type { Call } from '../route.js';

export type RequestId = string | number;

// A host that gives up often keeps its connection, and says so in a POST of its own, which may
// reach another gateway. With no session, the token and the request's id are all that tie the two.
function topic({ caller }: Call, id: RequestId): string {
  return `mcp-cancel:${sha256(`${caller.tokenId} ${id}`).toString('base64url')}`;
}

export function cancelRequest(call: Call, id: RequestId): void {
  call.ctx.notifications.publish(topic(call, id));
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
