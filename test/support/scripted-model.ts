import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { readRequest } from './scripted-model/requests.js';
import { brokenRules } from './scripted-model/rules.js';
import { ENCODERS } from './scripted-model/streams.js';

/** A reply that submits a result. Give JSON text to keep long numbers. */
export const submits = (result) => ({
  calls: [
    {
      name: 'submit_result',
      args: typeof result === 'string' ? `{"result":${result}}` : { result },
    },
  ],
});

/**
 * A scripted provider on loopback. It speaks chat completions, Responses, Anthropic and Gemini.
 *
 * `endpoint(script)` gives `{ url, requests, script, model(more) }`: a fresh base URL, what it was
 * sent, and a `Model` for it. A script is a function of the request, which may be async, or a list
 * of replies whose last is repeated.
 *
 * A request is `{ n, protocol, model, key, system, messages, last, tools, responseSchema, headers,
 * text, json, at, closed }`. Messages are `{ role, text, calls?, callId? }` and tools `{ name,
 * description, schema }`, in every protocol. `closed` resolves when the connection is done with.
 *
 * A reply is a string of text, or has any of:
 * - `text` (a string, or a list of chunks), `reasoning`, `calls: [{ name, args, id?, signature? }]`.
 *   `args` is an object, or text that is sent as it is, so it may be unfinished.
 * - `usage: { input, output }`; by default 10 and 5, and `null` sends none.
 * - `delayMs` before the headers, and `gapMs` between events. A promise among the chunks of `text`
 *   holds the stream until it resolves.
 * - `end`: `stop`, `length`, `filtered`, `cut` (the socket is destroyed), `close` (cleanly, with no
 *   finish reason), `stall` (keep-alives only), `error` (an error event) or `never` (endless text).
 * - `status`, `headers` and `body`, for anything but a stream; or `events`, sent as they are.
 *
 * A request that a real provider would refuse is answered with 400, and makes `close` throw.
 */
export async function startScriptedModel() {
  const endpoints = [];
  const violations = [];
  const server = createServer(async (req, res) => {
    const endpoint = endpoints[req.url.split('/')[1]];
    const body = await text(req).catch(() => undefined);
    const read = endpoint && body && readRequest(req, body);
    if (!read) return res.writeHead(404).end();
    const closed = new Promise((resolve) => res.once('close', resolve));
    const request = { ...read, n: endpoint.requests.length, at: Date.now(), closed };
    endpoint.requests.push(request);
    const broken = brokenRules(request);
    violations.push(...broken);
    const { script } = endpoint;
    const reply =
      broken.length > 0
        ? { status: 400, body: { error: { message: broken.join('; ') } } }
        : Array.isArray(script)
          ? script[Math.min(request.n, script.length - 1)]
          : await script(request);
    await answer(request, typeof reply === 'string' ? { text: reply } : reply, res);
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 2048 }), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    url: origin,
    endpoint(script) {
      const id = `scripted-${endpoints.length}`;
      const url = `${origin}/${endpoints.length}/v1`;
      const model = scriptedModelAt(url, id);
      const endpoint = { url, requests: [], script, model };
      endpoints.push(endpoint);
      return endpoint;
    },
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
      if (violations.length > 0) {
        throw new Error(`A provider would refuse:\n${[...new Set(violations)].join('\n')}`);
      }
    },
  };
}

/** Makes `Model`s whose provider is at this URL. */
export function scriptedModelAt(baseUrl, id) {
  const usual = { adapter: 'openai', apiKey: 'sk-made-up-key', headers: {}, idleTimeoutMs: 30_000 };
  return ({ provider, ...more } = {}) => ({
    id,
    upstreamModel: 'scripted',
    tools: true,
    ...more,
    provider: { id, baseUrl, ...usual, ...provider },
  });
}

/** One for the whole test file. */
export function useScriptedModel() {
  const scripted = {};
  beforeAll(async () => void Object.assign(scripted, await startScriptedModel()));
  afterAll(() => scripted.close());
  return scripted;
}

let callCount = 0;

async function answer({ protocol }, reply, res) {
  const { status, headers, body, delayMs, gapMs, end = 'stop' } = reply;
  if (delayMs) await sleep(delayMs);
  if (status) {
    const sent = body ?? { error: { message: `Scripted status ${status}` } };
    res.writeHead(status, { 'content-type': 'application/json', ...headers });
    return res.end(typeof sent === 'string' ? sent : JSON.stringify(sent));
  }
  res.writeHead(200, { 'content-type': 'text/event-stream', ...headers });
  const write = async (events) => {
    for (const event of events) {
      const data = typeof event === 'string' ? event : JSON.stringify(event);
      res.write(`${event.type ? `event: ${event.type}\n` : ''}data: ${data}\n\n`);
      if (gapMs) await sleep(gapMs);
    }
  };
  const encoder = ENCODERS[protocol](
    reply.usage === undefined ? { input: 10, output: 5 } : reply.usage,
  );
  await write(reply.events ?? encoder.start());
  if (reply.reasoning) await write(encoder.reasoning(reply.reasoning));
  for (const chunk of [reply.text ?? []].flat()) {
    const words = await chunk;
    if (typeof words === 'string') await write(encoder.text(words));
  }
  const calls = reply.calls ?? [];
  for (const [at, { id = `call_${++callCount}`, args = {}, ...call }] of calls.entries()) {
    const written = typeof args === 'string' ? args : JSON.stringify(args);
    await write(encoder.call({ ...call, id, args: written }, at));
  }
  if (end === 'cut') return res.write(': cut\n\n', () => res.destroy());
  if (end === 'stall' || end === 'never') {
    while (!res.destroyed) {
      res.write(': keep-alive\n\n');
      await write(end === 'never' ? encoder.text('and so on '.repeat(100)) : encoder.keepAlive());
      await sleep(end === 'never' ? 1 : 20);
    }
  } else if (end === 'error') await write(encoder.error());
  else if (end !== 'close' && !reply.events) await write(encoder.finish(end, calls.length > 0));
  res.end();
}
