// The official client, set up for one exchange. This file is loaded on first use.
import { randomInt } from 'node:crypto';
import {
  Client,
  type DiscoverResult,
  type FetchLike,
  type JSONRPCMessage,
  type RequestId,
  StreamableHTTPClientTransport,
  type TransportSendOptions,
} from '@modelcontextprotocol/client';
import { manifest } from '../../base/manifest.js';

/** What a handshake settled: the server is of 2026, or of 2025 with or without a session. */
export type Greeting = { discover: DiscoverResult; sessionId?: undefined } | Greeting2025;

export interface Greeting2025 {
  revision: string;
  sessionId: string | undefined;
}

/** Without a greeting there is a handshake, which begins at the revision of that year. */
export type Opening = Greeting | 2025 | 2026;

export interface Link {
  client: Client;
  connect: () => Promise<Greeting>;
  endSession: () => Promise<void>;
}

const RESUMING = {
  initialReconnectionDelay: 100,
  maxReconnectionDelay: 1000,
  reconnectionDelayGrowFactor: 2,
  maxRetries: 2,
};

/** `onRequest` hears of each request, and answers with what to do when its stream has ended. */
export function createLink(
  url: string,
  fetch: FetchLike,
  opening: Opening,
  onRequest: (id: RequestId) => () => void,
): Link {
  // It declares no capability, so the client refuses sampling, roots and elicitation by itself.
  const client = new Client(
    { name: 'murmur', version: manifest.version },
    { versionNegotiation: { mode: 'auto' }, inputRequired: { autoFulfill: false } },
  );
  const resumed = typeof opening === 'object' && 'revision' in opening ? opening : undefined;
  // Each client counts from 0, and the ids within a session must differ.
  if (resumed) Object.assign(client, { _requestMessageId: randomInt(2, 2 ** 31) });
  const transport = new StreamableHTTPClientTransport(new URL(url), {
    fetch,
    requestInit: { redirect: 'manual' },
    reconnectionOptions: RESUMING,
    // With an id the client makes no handshake, and an empty one is not sent.
    ...(resumed && { sessionId: resumed.sessionId ?? '', protocolVersion: resumed.revision }),
  });
  const send = transport.send.bind(transport);
  transport.send = (message: JSONRPCMessage, options?: TransportSendOptions): Promise<void> => {
    const isRequest = 'method' in message && 'id' in message;
    return send(
      message,
      isRequest ? { ...options, onRequestStreamEnd: onRequest(message.id) } : {},
    );
  };

  async function connect(): Promise<Greeting> {
    if (opening === 2026) await client.connect(transport);
    else if (opening === 2025 || 'revision' in opening) {
      await client.connect(transport, { prior: { kind: 'legacy' } });
    } else await client.connect(transport, { prior: { kind: 'modern', ...opening } });
    const discover = client.getDiscoverResult();
    if (discover) return { discover: { ...discover, instructions: undefined } };
    return { revision: transport.protocolVersion!, sessionId: transport.sessionId || undefined };
  }

  return { client, connect, endSession: () => transport.terminateSession() };
}
