export interface WebhookToVerify {
  /** The `webhook_signing` secret. While you rotate it, give the old one and the new one. */
  secret: string | readonly string[];
  /** The body as it arrived. JSON that was parsed and written again has other bytes. */
  body: string | Uint8Array;
  /** The `X-Murmur-Signature` header. */
  signature: string | string[] | null | undefined;
  /** How far the signature's time may lie from now. Default: 300. */
  toleranceSeconds?: number;
  nowSeconds?: number;
}

/** Whether Murmur sent this body, and lately. Throws only when the call itself is wrong. */
export function verifyWebhook(webhook: WebhookToVerify): boolean {
  const { body, toleranceSeconds = 300, nowSeconds = Date.now() / 1000 } = webhook;
  const secrets = [webhook.secret].flat();
  // Anyone can sign with an empty key, and an unset variable is an easy way to get one.
  if (secrets.length === 0 || !secrets.every(Boolean)) {
    throw new TypeError('verifyWebhook needs the webhook_signing secret.');
  }
  if (typeof body !== 'string' && !ArrayBuffer.isView(body)) {
    throw new TypeError('verifyWebhook needs the raw body, not parsed JSON.');
  }
  const [, time, hex] = /^t=(\d{1,12}),v1=([0-9a-f]{64})$/.exec(String(webhook.signature)) ?? [];
  const fresh = Math.abs(nowSeconds - Number(time)) <= toleranceSeconds;
  if (hex === undefined || !fresh) return false;
  // Not imported, so that the rest of the client loads in a browser.
  const { createHmac, timingSafeEqual } = process.getBuiltinModule('node:crypto');
  return secrets.some((secret) => {
    const expected = createHmac('sha256', secret).update(`${time}.`).update(body).digest();
    return timingSafeEqual(expected, Buffer.from(hex, 'hex'));
  });
}
