// A webhook receiver in plain Node. Run it with the webhook_signing secret:
//   MURMUR_WEBHOOK_SECRET=mp_webhook_signing_... PORT=3000 node verify-webhook.mjs
import { createHmac, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

function verify(secret, header, body) {
  const match = /^t=(\d{1,12}),v1=([0-9a-f]{64})$/.exec(header ?? '');
  if (!match || Math.abs(Date.now() / 1000 - Number(match[1])) > 300) return false;
  const expected = createHmac('sha256', secret).update(`${match[1]}.`).update(body).digest();
  return timingSafeEqual(expected, Buffer.from(match[2], 'hex'));
}

const secret = process.env.MURMUR_WEBHOOK_SECRET;
if (!secret) throw new Error('Set MURMUR_WEBHOOK_SECRET.');

const server = createServer(async (request, response) => {
  const body = await buffer(request).catch(() => Buffer.alloc(0));
  if (!verify(secret, request.headers['x-murmur-signature'], body)) {
    return response.writeHead(401).end();
  }
  // A delivery can come twice: store it under its key, and only then answer.
  console.log(`verified ${request.headers['idempotency-key']} ${body}`);
  response.writeHead(204).end();
});

server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
