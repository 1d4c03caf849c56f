import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** A server on loopback for requests that arrive whole. Answers with its URL. */
export async function listen(handle) {
  const server = createServer(async (req, res) => {
    const body = await text(req).catch(() => undefined);
    if (body !== undefined) await handle(body, req, res);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  server.unref();
  return `http://127.0.0.1:${server.address().port}/`;
}
