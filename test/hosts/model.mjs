import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { WIRES } from './wires.mjs';

// Before its first turn, Gemini CLI asks a model which model it should use.
const ROUTING = { text: '{"complexity_reasoning": "It is scripted.", "complexity_score": 1}' };

/**
 * A scripted model on loopback, for all three hosts. `script` gets `{tools, results}` and answers
 * with `{tool, args}`, `{text}` or `{status, body}`. `requests` has what each request held.
 */
export async function startModel(script) {
  const requests = [];
  const server = createServer(async (req, res) => {
    const raw = await text(req);
    const wire = WIRES.find(({ path }) => path.test(req.url));
    if (!wire || !raw) return res.writeHead(404).end();
    const body = JSON.parse(raw);
    const request = { ...wire.read(body), raw };
    const isAside = body.generationConfig?.responseJsonSchema !== undefined;
    if (!isAside) requests.push(request);
    const reply = isAside ? ROUTING : script(request);
    if (reply.status) return sendJson(res, reply.status, reply.body);
    const events = wire.stream(reply, body);
    if (req.url.includes(':generateContent')) return sendJson(res, 200, events[0]);
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const event of events) {
      res.write(`${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`);
    }
    res.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}

function sendJson(res, status, body) {
  res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}
