import { createParser } from 'eventsource-parser';
import { GatewayError } from './error.js';
import type { RunEvent } from './events.js';
import { type Gateway, open } from './http.js';
import { withText } from './json.js';
import { unexpected, unreachable } from './no-answer.js';

export interface FollowOptions {
  /** The last `seq` that you have. Default: 0. */
  cursor?: number;
  /** Aborting it ends the iteration with its reason. */
  signal?: AbortSignal;
  /** How long the gateway may stay away before its error is thrown. Default: 300,000. */
  patienceMs?: number;
  /** Called before each try at a new connection, after a failure. */
  onRetry?: (error: GatewayError) => void;
}

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5000;
// A timer that is set for longer rings at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The end of a stream may be a gateway that shuts down, so only a 204 ends the following. */
export async function* follow(
  gateway: Gateway,
  path: string,
  { cursor = 0, signal, patienceMs = 300_000, onRetry }: FollowOptions,
): AsyncGenerator<RunEvent, void> {
  let awaySince: number | undefined;
  for (let pause = 0; ; pause = Math.min(pause * 2 || FIRST_PAUSE_MS, LONGEST_PAUSE_MS)) {
    let atLeast = 0;
    try {
      for await (const events of connect(gateway, path, cursor, signal)) {
        if (events === 'over') return;
        awaySince = undefined;
        pause = 0;
        for (const event of events) {
          signal?.throwIfAborted();
          cursor = event.seq;
          yield event;
        }
      }
    } catch (error) {
      signal?.throwIfAborted();
      awaySince ??= Date.now();
      const mayPass = error instanceof GatewayError && error.transient;
      const leftMs = patienceMs - (Date.now() - awaySince);
      if (!mayPass || leftMs <= 0) throw error;
      onRetry?.(error);
      atLeast = Math.min(error.retryAfterMs ?? 0, leftMs, LONGEST_TIMER_MS);
    }
    // Spread out, since a gateway that stops drops all of its streams at once.
    const ms = Math.max(atLeast, pause * (0.5 + Math.random() / 2));
    await sleep(ms, signal);
    signal?.throwIfAborted();
  }
}

/** Ends early if the signal fires. */
function sleep(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : ms);
    signal?.addEventListener('abort', wake);
  });
}

/** The whole events in each chunk of one connection. One that is cut short is left for the next. */
async function* connect(
  gateway: Gateway,
  path: string,
  cursor: number,
  signal: AbortSignal | undefined,
): AsyncGenerator<RunEvent[] | 'over', void> {
  const connection = new AbortController();
  const hangUp = (): void => connection.abort(new DOMException('Silent', 'TimeoutError'));
  // Only waiting for the gateway is timed, not what the caller does with an event.
  const timed = <T>(pending: Promise<T>): Promise<T> => {
    const timer = setTimeout(hangUp, gateway.timeoutMs);
    return pending.finally(() => clearTimeout(timer));
  };
  signal?.throwIfAborted();
  signal?.addEventListener('abort', hangUp);
  try {
    const headers = { accept: 'text/event-stream', 'last-event-id': String(cursor) };
    const response = await timed(
      open(gateway, { method: 'GET', path, headers }, connection.signal),
    );
    if (response.status === 204) {
      yield 'over';
      return;
    }
    if (!response.headers.get('content-type')?.toLowerCase().startsWith(headers.accept)) {
      throw unexpected(gateway.url, 'GET', response);
    }
    const events: RunEvent[] = [];
    const parser = createParser({
      onEvent({ event, data }) {
        if (event === 'run_event') events.push(withText(JSON.parse(data) as RunEvent, data));
      },
    });
    const reader = (response.body as ReadableStream<Uint8Array>).getReader();
    const decoder = new TextDecoder();
    for (;;) {
      const { done, value } = await timed(reader.read()).catch((cause: unknown) => {
        throw unreachable(gateway.url, 'GET', cause, 'replying');
      });
      if (done) return;
      parser.feed(decoder.decode(value, { stream: true }));
      yield events.splice(0);
    }
  } finally {
    signal?.removeEventListener('abort', hangUp);
    hangUp();
  }
}
