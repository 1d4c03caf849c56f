// The SDK's routers know both bindings and both versions, so they decode and encode. They are kept
// from the socket: they would ignore a slow reader, round long numbers and log through `console`.
import { EventEmitter, on, once } from 'node:events';
import { jsonRpcHandler, restHandler } from '@a2a-js/sdk/server/express';
import type { Request, Response } from 'express';
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import type { A2aCall, Exchange, TaskStream } from './exchange.js';
import { handler } from './handler.js';
import { createSealer } from './spelling/seal.js';
import type { StreamEvent } from './spelling/wire.js';

export type Outcome =
  | { status: number; body?: JsonText; reachedHandler: boolean }
  | { stream: TaskStream; encode: (event: StreamEvent) => Promise<JsonText> };

const options = {
  requestHandler: handler,
  userBuilder: (req: Request) => Promise.resolve((req as StandIn).exchange()),
  legacyCompat: { enabled: true },
};
const [rpcRouter, restRouter] = [jsonRpcHandler(options), restHandler(options)];

type StandIn = Request & { exchange(): Exchange };

/** Settles once the router has a whole reply, or the handler has a stream or has failed. */
export function throughRouter(call: A2aCall, body: unknown): Promise<Outcome> {
  const { version, operation } = call.address;
  const line = new EventEmitter();
  const { seal, unseal } = createSealer();
  async function encode(event: StreamEvent): Promise<JsonText> {
    const written = once(line, 'frame') as Promise<[string]>;
    line.emit('event', event);
    const [frame] = await written;
    if (!frame.startsWith('data: ')) throw new Error(`The SDK could not encode: ${frame}`);
    return unseal(frame.slice('data: '.length).trimEnd());
  }

  return new Promise((resolve, reject) => {
    let status = 200;
    let reachedHandler = false;
    const exchange: Exchange = {
      isAuthenticated: true,
      userName: call.caller.tokenId,
      get call() {
        reachedHandler = true;
        return call;
      },
      fail: reject,
      open(stream) {
        const events = on(line, 'event', { close: ['close'] }) as AsyncIterable<[StreamEvent]>;
        void call.caller.replied?.then(() => line.emit('close'));
        resolve({ stream, encode });
        return events;
      },
      seal,
    };
    const headers: Record<string, string> = { 'a2a-version': version };
    const req = {
      method: call.req.method === 'HEAD' ? 'GET' : call.req.method,
      url: operation ?? '/',
      query: call.req.query,
      headers,
      header: (name: string) => headers[name.toLowerCase()],
      body,
      exchange: () => exchange,
    };
    const res = {
      setHeader: () => res,
      flushHeaders: () => undefined,
      status: (code: number) => ((status = code), res),
      json: (it: unknown) => resolve({ status, body: unseal(JSON.stringify(it)), reachedHandler }),
      write: (frame: string) => line.emit('frame', frame),
      end: () => resolve({ status, reachedHandler }),
    };
    const router = operation === undefined ? rpcRouter : restRouter;
    void router(req as unknown as StandIn, res as unknown as Response, (error?: unknown) =>
      reject(error instanceof Error ? error : noSuchOperation()),
    );
  });
}

function noSuchOperation(): MurmurError {
  const message = 'A2A has no such operation; check the method and the path.';
  return new MurmurError('not_found', 'method_not_found', message);
}
