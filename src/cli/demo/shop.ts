import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { verifyWebhook } from '../../client/verify-webhook.js';
import { LOOPBACK } from '../../embedded/ports.js';

export const ORDER = {
  products: [
    { sku: 'J-100', title: 'Fjell rain jacket' },
    { sku: 'B-220', title: 'Tundra hiking boots' },
  ],
  locales: ['de', 'fr', 'es'],
};

const GLOSSARY: Record<string, Record<string, string>> = {
  de: { 'rain jacket': 'Regenjacke', 'hiking boots': 'Wanderschuhe' },
  fr: { 'rain jacket': 'Veste de pluie', 'hiking boots': 'Chaussures de randonnée' },
  es: { 'rain jacket': 'Chubasquero', 'hiking boots': 'Botas de senderismo' },
};

export interface Shop {
  url: string;
  /** The webhooks so far, and whether each one's signature held. */
  deliveries: { body: string; verified: boolean }[];
  stop(): Promise<void>;
}

/** The publisher's own server: the glossary behind the subcommand, and the webhook's receiver. */
export async function startShop(secrets: { signing: string; bearer: string }): Promise<Shop> {
  const deliveries: Shop['deliveries'] = [];

  async function answer(req: IncomingMessage): Promise<[status: number, reply: object]> {
    if (req.headers.authorization !== `Bearer ${secrets.bearer}`) return [401, {}];
    const body = await text(req);
    if (req.url === '/glossary') {
      const { term, locale } = JSON.parse(body) as { term: string; locale: string };
      return [200, { translation: GLOSSARY[locale]?.[term] ?? null }];
    }
    const signature = req.headers['x-murmur-signature'];
    const verified = verifyWebhook({ secret: secrets.signing, body, signature });
    deliveries.push({ body, verified });
    return [verified ? 200 : 401, {}];
  }

  const server = createServer((req, res) => {
    answer(req).then(
      ([status, reply]) => res.writeHead(status).end(JSON.stringify(reply)),
      () => res.writeHead(400).end(),
    );
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    deliveries,
    stop: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
