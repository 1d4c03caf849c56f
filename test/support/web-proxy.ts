import { createServer, request } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';

/**
 * An HTTP proxy that takes every host for 127.0.0.1, and keeps what it was `asked`. With `login`
 * it wants that `user:password`; with `tls` it is reached by https.
 */
export async function startWebProxy(listen, { login, tls } = {}) {
  const asked = [];
  const admits = ({ method, url, headers }) => {
    asked.push(`${method} ${url}`);
    return !login || headers['proxy-authorization'] === `Basic ${btoa(login)}`;
  };
  const server = tls ? createTlsServer(tls) : createServer();
  server.on('request', (req, res) => {
    if (!admits(req)) return res.writeHead(407).end();
    const { port, pathname, search } = new URL(req.url);
    const { method, headers } = req;
    const onward = request({ host: '127.0.0.1', port, path: pathname + search, method, headers });
    onward.on('response', (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers)));
    req.pipe(onward.on('error', () => res.destroy()));
  });
  server.on('connect', (req, socket) => {
    socket.on('error', () => undefined);
    if (!admits(req)) return socket.end('HTTP/1.1 407 Who are you\r\n\r\n');
    const onward = connect(Number(req.url.split(':').at(-1)), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    onward.on('error', () => socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
    socket.on('close', () => onward.destroy());
  });
  const url = `${tls ? 'https' : 'http'}://127.0.0.1:${await listen(server)}`;
  return { url, asked, urlFor: (userinfo) => url.replace('//', `//${userinfo}@`) };
}
