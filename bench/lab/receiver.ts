import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { verifyWebhook } from '../../src/client/verify-webhook.js';

export interface Delivery {
  body: string;
  /** On the clock of `performance.now()`. */
  at: number;
}

export interface Receiver {
  /** A new webhook URL. With a secret, a delivery that it did not sign fails the benchmark. */
  address(secret?: string): string;
  deliveryOf(runId: string): Promise<Delivery>;
  close(): void;
}

export async function startReceiver(fail: (error: Error) => void): Promise<Receiver> {
  const secrets: (string | undefined)[] = [];
  // A webhook may overtake the reply to its start, so either side may make the slot.
  const slots = new Map<string, { delivery: Promise<Delivery>; fill: (got: Delivery) => void }>();

  function slotOf(runId: string): NonNullable<ReturnType<typeof slots.get>> {
    if (!slots.has(runId)) {
      let fill!: (got: Delivery) => void;
      const delivery = new Promise<Delivery>((resolve) => (fill = resolve));
      slots.set(runId, { delivery, fill });
    }
    return slots.get(runId)!;
  }

  const server = createServer({ keepAliveTimeout: 65_000 }, (req, res) => {
    const chunks: Buffer[] = [];
    req.on('data', (chunk: Buffer) => chunks.push(chunk));
    req.on('end', () => {
      const body = Buffer.concat(chunks).toString();
      const runId = String(req.headers['idempotency-key']);
      const secret = secrets[Number(req.url!.slice(1))];
      const signature = req.headers['x-murmur-signature'];
      if (secret === undefined || verifyWebhook({ secret, body, signature })) {
        slotOf(runId).fill({ body, at: performance.now() });
      } else {
        fail(new Error(`The webhook of ${runId} has a wrong signature`));
      }
      res.writeHead(204).end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    address: (secret) => `http://127.0.0.1:${port}/${secrets.push(secret) - 1}`,
    deliveryOf: (runId) => slotOf(runId).delivery,
    close: () => server.close().closeAllConnections(),
  };
}
