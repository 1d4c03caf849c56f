// Serves the page and mints its chat token. The chat itself goes from the page straight to Murmur.
import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { murmurUrl, post } from './murmur.mjs';

const { PORT = 3000 } = process.env;
const page = (name) => join(import.meta.dirname, 'page', name);

const { outputFiles } = await build({
  entryPoints: [page('main.tsx')],
  bundle: true,
  minify: true,
  format: 'esm',
  write: false,
});
const files = new Map([
  ['/', ['text/html', await readFile(page('index.html'))]],
  ['/style.css', ['text/css', await readFile(page('style.css'))]],
  ['/main.js', ['text/javascript', outputFiles[0].contents]],
]);

async function mintToken(request, response) {
  // Your app has a login, and would use its user's id. Here, any browser is a user.
  const user = /\bchat_user=([\da-f-]{36})/.exec(request.headers.cookie)?.[1] ?? randomUUID();
  const { token, expires_at } = await post('/v1/chat-tokens', {
    pipeline_ids: ['plan-trip'],
    subject_id: user,
  });
  response.writeHead(200, {
    'content-type': 'application/json',
    'set-cookie': `chat_user=${user}; HttpOnly; SameSite=Strict; Max-Age=2592000`,
  });
  response.end(JSON.stringify({ url: murmurUrl, token, expires_at }));
}

createServer((request, response) => {
  if (request.method === 'POST' && request.url === '/token') {
    return mintToken(request, response).catch(({ message }) =>
      response.writeHead(502).end(message),
    );
  }
  const [type, content] = files.get(request.url.split('?')[0]) ?? [];
  if (!content) return response.writeHead(404).end();
  response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(content);
}).listen(Number(PORT), '127.0.0.1', () => console.log(`Open http://localhost:${PORT}`));
