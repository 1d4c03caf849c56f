import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/**
 * A publisher's server on loopback. `endpoint(handler)` gives a fresh URL with the requests that it
 * has had. A handler answers with `{ status, headers, body }`, or writes to `res` and answers
 * nothing; without one, the endpoint answers 200 `{}`.
 */
export async function startMock() {
  const endpoints = new Map();
  const server = createServer(async (req, res) => {
    const endpoint = endpoints.get(req.url);
    const body = await text(req).catch(() => undefined);
    if (!endpoint || body === undefined) return res.writeHead(404).end();
    const request = { headers: req.headers, text: body, json: JSON.parse(body), at: Date.now() };
    endpoint.requests.push(request);
    const reply = await endpoint.handler(request, res);
    if (!reply) return;
    const { status = 200, headers = {}, body: sent = {} } = reply;
    res.writeHead(status, headers).end(typeof sent === 'string' ? sent : JSON.stringify(sent));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    url,
    endpoint(handler = () => ({})) {
      const path = `/${endpoints.size}`;
      const endpoint = { url: url + path, requests: [], handler };
      endpoints.set(path, endpoint);
      return endpoint;
    },
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
