import { once } from 'node:events';
import { createServer, request } from 'node:http';

/**
 * A reverse proxy that puts a gateway below `prefix`, and answers 502 while that is away. Set
 * `target` to move it to another gateway, and `lacksOnce` to have the next such path not found.
 */
export async function startFront(prefix, target) {
  const front = { target, lacksOnce: undefined, strays: [] };
  const server = createServer((req, res) => {
    if (!req.url.startsWith(`${prefix}/`)) {
      front.strays.push(req.url);
      return res.writeHead(404).end();
    }
    if (front.lacksOnce?.test(req.url)) {
      front.lacksOnce = undefined;
      return res.writeHead(404, { 'cache-control': 'no-store' }).end();
    }
    const { method, headers } = req;
    const onward = request(front.target + req.url.slice(prefix.length), { method, headers });
    onward.on('response', (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers)));
    onward.on('error', () => (res.headersSent ? res.destroy() : res.writeHead(502).end()));
    req.pipe(onward);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(front, {
    url: `http://127.0.0.1:${server.address().port}${prefix}`,
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  });
}
