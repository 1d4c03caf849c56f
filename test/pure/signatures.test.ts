import { Webhook } from 'standardwebhooks';
import { verifyWebhook } from '../../src/client/verify-webhook.js';
import { signatureHeaders } from '../../src/outbound/signatures.js';

const secret = 'a secret';
const body = '{"name":"Zoë"}';
const signature = signatureHeaders(secret, 'r_1', body, 1000)['X-Murmur-Signature']!;
const webhook = { secret, body, signature, nowSeconds: 1000 };

test('the standardwebhooks package verifies under the same secret', () => {
  const headers = signatureHeaders(secret, 'r_1', body, Date.now() / 1000);
  const verifier = new Webhook(`whsec_${Buffer.from(secret).toString('base64')}`);
  expect(verifier.verify(body, headers)).toEqual({ name: 'Zoë' });
});

test.each([
  ['as sent', {}, true],
  ['as bytes', { body: Buffer.from(body) }, true],
  ['under one of two secrets', { secret: ['another', secret] }, true],
  ['300 s late', { nowSeconds: 1300 }, true],
  ['301 s late', { nowSeconds: 1301 }, false],
  ['301 s early', { nowSeconds: 699 }, false],
  ['under another secret', { secret: 'another' }, false],
  ['with a changed body', { body: `${body} ` }, false],
  ['with a changed time', { signature: signature.replace('t=1000', 't=1001') }, false],
  ['with a cut signature', { signature: signature.slice(0, -2) }, false],
  ['with no signature', { signature: undefined }, false],
])('verifyWebhook, %s', (_, change, verdict) => {
  expect(verifyWebhook({ ...webhook, ...change })).toBe(verdict);
});

test('verifyWebhook names the two usual mistakes', () => {
  expect(() => verifyWebhook({ ...webhook, secret: '' })).toThrow('needs the webhook_signing');
  expect(() => verifyWebhook({ ...webhook, body: JSON.parse(body) })).toThrow('raw body');
});
