import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { connectMcp, envelopeOf } from '../support/mcp.js';

async function connectVersion2(url, token, mode, path = '/mcp') {
  const client = new Client(
    { name: 'scripted-agent', version: '1.0.0' },
    { versionNegotiation: { mode } },
  );
  const requestInit = { headers: { authorization: `Bearer ${token}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(path, url), { requestInit }));
  return {
    client,
    call: async (name, args, options) =>
      envelopeOf(await client.callTool({ name, arguments: args }, options)),
    close: () => client.close(),
  };
}

/** The official clients, each with the revision that it should settle on. */
export const CLIENTS = [
  { name: 'the 1.x client', revision: '2025-11-25', connect: connectMcp },
  {
    name: 'the 2.x client with a handshake',
    revision: '2025-11-25',
    connect: (url, token, path) => connectVersion2(url, token, 'legacy', path),
  },
  {
    name: 'the 2.x client',
    revision: '2026-07-28',
    connect: (url, token, path) => connectVersion2(url, token, 'auto', path),
  },
];
