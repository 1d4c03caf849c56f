// One connection to a server of `--mcp`, on the official client.
import {
  Client,
  ProtocolError,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from '@modelcontextprotocol/client';
import { messageOf } from '../../../base/errors.js';
import { hideSecrets } from '../../../base/hide-secrets.js';
import { printable } from '../../../base/terminal.js';
import { quote, shorten } from '../../../base/wording.js';
import { ServerFault } from '../../../knowledge/servers/fault.js';
import { ownFault } from '../doer.js';
import type { ServerPlan } from './plan.js';
import { programTransport } from './stdio.js';

/** What the command that starts a server gives it. */
export interface Surroundings {
  fetch: typeof fetch;
  /** Ends a start that is under way. */
  signal: AbortSignal;
  /** How long a server may be silent in a call. */
  patienceMs?: number;
}

export interface Connection {
  client: Client;
  isOpen(): boolean;
  /** Why a request failed, as the end of a sentence, with no secret in it. */
  explain(error: unknown): string;
  close(): Promise<void>;
}

// `npx` and `uvx` may have to download the server first.
export const START_MS = 60_000;
const GOODBYE_MS = 1000;
const WORDS_LENGTH = 400;

/** If it fails, the error is one that stops the agent and uses no attempt of a task. */
export async function connect(plan: ServerPlan, around: Surroundings): Promise<Connection> {
  const { signal } = around;
  // Some programs exit when asked for revision 2026, so they are asked only if they refuse 2025.
  const isStreamable = 'url' in plan.reach && !plan.reach.isSse;
  for (let asks2026 = isStreamable; ; asks2026 = true) {
    const { transport, ...connection } = prepare(plan, around, asks2026);
    try {
      await connection.client.connect(transport, { signal, timeout: START_MS });
      return connection;
    } catch (error) {
      await connection.close();
      signal.throwIfAborted();
      if (asks2026 || !(error instanceof ProtocolError)) throw cannotStart(plan, connection, error);
    }
  }
}

export function cannotStart(plan: ServerPlan, connection: Connection, error: unknown): Error {
  const what = 'url' in plan.reach ? 'cannot be used' : 'cannot start';
  const message = `The MCP server ${quote(plan.label)} ${what}: ${connection.explain(error)}`;
  return ownFault('mcp_server_failed', printable(message));
}

function prepare(
  { reach, secrets }: ServerPlan,
  { fetch }: Surroundings,
  asks2026: boolean,
): Connection & { transport: Transport } {
  const versionNegotiation = { mode: asks2026 ? 'auto' : 'legacy' } as const;
  const client = new Client({ name: 'murmur', version: '1' }, { versionNegotiation });
  const program = 'url' in reach ? undefined : programTransport(reach);
  const transport =
    'url' in reach
      ? new (reach.isSse ? SSEClientTransport : StreamableHTTPClientTransport)(reach.url, {
          fetch,
          requestInit: { headers: reach.headers },
        })
      : program!;
  let isOpen = true;
  client.onclose = () => void (isOpen = false);
  const harmless = (text: string): string => hideSecrets(text, secrets).replace(/\s+/g, ' ');
  return {
    client,
    transport,
    isOpen: () => isOpen && !program?.cause(),
    explain(error) {
      const why = shorten(harmless(program?.cause() ?? causeOf(error)), WORDS_LENGTH);
      const words = harmless(lastLines(program?.lastWords() ?? '')).slice(-WORDS_LENGTH);
      return `${why.replace(/\.$/, '')}${words ? `; its standard error ends: ${words}` : '.'}`;
    },
    async close() {
      isOpen = false;
      if (transport instanceof StreamableHTTPClientTransport) {
        const giveUp = setTimeout(() => void transport.close(), GOODBYE_MS);
        await transport.terminateSession().catch(() => undefined);
        clearTimeout(giveUp);
      }
      await transport.close();
    },
  };
}

function causeOf(error: unknown): string {
  if (error instanceof ServerFault) return `it ${error.message}`;
  const { cause, status } = error as { cause?: unknown; status?: number };
  if (status === 401 || status === 403) {
    return `it answers ${status}, so give it a token under "headers" in a file (no OAuth login is made)`;
  }
  if (status && status >= 300) return `it answers with HTTP status ${status}`;
  return cause ? causeOf(cause) : messageOf(error);
}

/** Without Node's stack, which would push the error itself out. */
function lastLines(stderr: string): string {
  return stderr.replace(/^(\s+at .*|Node\.js v.*)$/gm, '').trim();
}
