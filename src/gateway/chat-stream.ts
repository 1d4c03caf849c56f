import { once } from 'node:events';
import type { Response } from 'express';
import { MurmurError } from '../base/errors.js';
import { toJson } from '../base/json-text.js';
import { dataLine } from './event-stream.js';
import { internalError } from './reply.js';
import type { Call } from './route.js';
import { EVENT_STREAM, STALLED_READER_MS } from './v1/events.js';

// Python's HTTP clients give up after five quiet seconds.
const QUIET_MS = 2000;
const CHECK_EVERY_MS = 500;

export interface ChatStream {
  /** For `x-murmur-run-id`. */
  runId?: string;
  headers?: Record<string, string>;
  /** Batches of events, which may hold `RawJson`. It must return soon after `signal` fires. */
  events(signal: AbortSignal): AsyncIterable<readonly unknown[]> | Iterable<readonly unknown[]>;
  /**
   * The protocol's own error events, for a fault or a shutdown (`gateway_closing`) in mid-stream.
   * Without any, the connection is cut.
   */
  lastWords?(error: MurmurError): readonly unknown[] | undefined;
}

/**
 * Answers with server-sent events. Chat clients take a stream that ends cleanly for a success, so
 * this one does only after its last event, or after an error that the client understands.
 */
export async function streamChat(
  { ctx, req, res }: Pick<Call, 'ctx' | 'req' | 'res'>,
  stream: ChatStream,
): Promise<undefined> {
  res.writeHead(200, {
    'content-type': EVENT_STREAM,
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
    ...(stream.runId && { 'x-murmur-run-id': stream.runId }),
    ...stream.headers,
  });
  if (req.method === 'HEAD') return void res.end();
  res.flushHeaders();
  const stop = new AbortController();
  const end = (): void => stop.abort();
  res.once('close', end);
  ctx.closing.addEventListener('abort', end);
  if (res.destroyed || ctx.closing.aborted) end();
  const wrote = keepAlive(res);
  try {
    for await (const events of stream.events(stop.signal)) {
      if (events.length === 0) continue;
      wrote();
      if (res.write(framesOf(events))) continue;
      const stalled = setTimeout(end, STALLED_READER_MS);
      await once(res, 'drain', { signal: stop.signal }).catch(() => res.destroy());
      clearTimeout(stalled);
    }
    if (stop.signal.aborted) breakOff(res, stream, closingError());
    else res.end();
  } catch (error) {
    breakOff(res, stream, error instanceof MurmurError ? error : internalError());
    throw error;
  } finally {
    ctx.closing.removeEventListener('abort', end);
  }
}

function framesOf(events: readonly unknown[]): string {
  return events.map((event) => `${dataLine(toJson(event))}\n`).join('');
}

function breakOff(res: Response, stream: ChatStream, error: MurmurError): void {
  if (res.destroyed) return;
  const words = stream.lastWords?.(error);
  if (words?.length) res.end(framesOf(words));
  // What has been written still goes out, but not the empty chunk that ends a reply.
  else res.socket?.destroySoon();
}

function closingError(): MurmurError {
  const message = 'The server is restarting. The turn goes on: connect again to follow it.';
  return new MurmurError('unavailable', 'gateway_closing', message);
}

/** When each open stream was last written to. One timer serves them all. */
const lastWrites = new Map<Response, number>();
let timer: NodeJS.Timeout | undefined;

/** Sends a comment whenever the stream is quiet, until it closes. Call the result at each write. */
export function keepAlive(res: Response): () => void {
  if (res.destroyed) return () => undefined;
  lastWrites.set(res, performance.now());
  timer ??= setInterval(commentOnQuietStreams, CHECK_EVERY_MS).unref();
  res.once('close', () => {
    lastWrites.delete(res);
    if (lastWrites.size > 0) return;
    clearInterval(timer);
    timer = undefined;
  });
  return () => void (lastWrites.has(res) && lastWrites.set(res, performance.now()));
}

function commentOnQuietStreams(): void {
  const now = performance.now();
  for (const [res, at] of lastWrites) {
    if (now - at < QUIET_MS || !res.headersSent || res.writableEnded || res.writableNeedDrain) {
      continue;
    }
    lastWrites.set(res, now);
    res.write(': keep-alive\n\n');
  }
}
