// A scripted provider that speaks chat completions. The prompt tells it what to do.
import { EventEmitter, once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Lab } from './lab.js';

export interface ScriptedModel {
  url: string;
  /** Emits an item's number as the first text of a reply about it is written. */
  speaks: EventEmitter;
  /** Requests so far. */
  calls: number;
}

export const CALL_MS = 1000;
const FIRST_TEXT_MS = 300;

/** A prompt with this in it ends in the result `{ item }`, after so many model calls. */
export function cue(item: number, calls = 1): string {
  return `item ${item} takes ${calls} calls`;
}

export async function startModel(lab: Lab, script = reply): Promise<ScriptedModel> {
  const model = { url: '', speaks: new EventEmitter(), calls: 0 };
  const server = createServer({ keepAliveTimeout: 65_000 }, (req, res) => {
    model.calls++;
    text(req)
      .then((request) => script(request, res, model.speaks))
      .catch(lab.fail);
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 1024 }), 'listening');
  lab.defer(() => server.close().closeAllConnections());
  model.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`;
  return model;
}

async function reply(request: string, res: ServerResponse, speaks: EventEmitter): Promise<void> {
  const ends = sleep(CALL_MS);
  const [, item, calls] = /item (\d+) takes (\d+) calls/.exec(request)!.map(Number);
  const made = request.split('"role":"assistant"').length;
  const send = openReply(res);
  await sleep(FIRST_TEXT_MS);
  speaks.emit(String(item));
  send({ delta: { role: 'assistant', content: 'Looking at it. ' } });
  await ends;
  const [name, args] = made < calls! ? ['read', {}] : ['submit_result', { result: { item } }];
  const call = { name, arguments: JSON.stringify(args) };
  send({
    delta: { tool_calls: [{ index: 0, id: `call_${made}`, type: 'function', function: call }] },
  });
  send({ delta: {}, finish_reason: 'tool_calls' }, { prompt_tokens: 400, completion_tokens: 20 });
  res.end('data: [DONE]\n\n');
}

/** The function sends one chunk. */
export function openReply(res: ServerResponse): (choice: object, usage?: object) => void {
  res.writeHead(200, { 'content-type': 'text/event-stream' });
  return (choice, usage) =>
    void res.write(`data: ${JSON.stringify({ choices: [{ index: 0, ...choice }], usage })}\n\n`);
}
