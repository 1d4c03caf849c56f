import { createHmac } from 'node:crypto';

/** Murmur's signature and that of Standard Webhooks, both keyed by the secret's UTF-8 bytes. */
export function signatureHeaders(
  secret: string,
  messageId: string,
  body: string,
  nowSeconds: number,
): Record<string, string> {
  const time = String(Math.floor(nowSeconds));
  const sign = (lead: string): Buffer =>
    createHmac('sha256', secret).update(lead).update(body).digest();
  return {
    'X-Murmur-Signature': `t=${time},v1=${sign(`${time}.`).toString('hex')}`,
    'webhook-id': messageId,
    'webhook-timestamp': time,
    'webhook-signature': `v1,${sign(`${messageId}.${time}.`).toString('base64')}`,
  };
}
