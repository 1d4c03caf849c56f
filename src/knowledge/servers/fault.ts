import { type FaultKind, faultOf } from '../../client/network-fault.js';
import { quote } from '../../base/wording.js';

export type Cause =
  | FaultKind
  | 'status'
  | 'redirect'
  | 'unauthorized'
  | 'not_mcp'
  | 'old_transport'
  | 'rpc_error'
  | 'input_required'
  | 'session_lost'
  | 'endless_list'
  | 'headers_damaged';

export interface Facts {
  /** False only when it is certain that the server did nothing with the request that failed. */
  mayHaveActed: boolean;
  status?: number;
  retryAfterMs?: number;
  /** The code of a JSON-RPC error. */
  code?: number;
  /** The server's own words, with its secrets hidden. */
  said?: string;
  /** What else the agent should know, as a sentence. */
  notice?: string;
}

/** An exchange that failed. Its message goes on from "The MCP server", and has no secret. */
export class ServerFault extends Error {
  constructor(
    override readonly cause: Cause,
    message: string,
    readonly facts: Facts,
  ) {
    super(message);
  }

  with(facts: Partial<Facts>): ServerFault {
    return new ServerFault(this.cause, this.message, { ...this.facts, ...facts });
  }
}

export function describeFault(serverId: string, { message, facts }: ServerFault): string {
  const said = facts.said ? ` It said: ${JSON.stringify(facts.said)}.` : '';
  return `The MCP server ${quote(serverId)} ${message}.${said}`;
}

export function networkFault(error: unknown): ServerFault {
  if (error instanceof ServerFault) return error;
  const { kind, message, mayHaveActed } = faultOf(error);
  const what = mayHaveActed ? 'gave no whole reply' : 'cannot be reached';
  const why = message[0]!.toLowerCase() + message.slice(1, -1);
  return new ServerFault(kind, `${what}: ${why}`, { mayHaveActed });
}

export function cutShort(): ServerFault {
  const message = 'ended its reply before it had answered';
  return new ServerFault('reply_cut', message, { mayHaveActed: true });
}

export function notMcp(what: string): ServerFault {
  return new ServerFault('not_mcp', `does not answer as MCP does: ${what}`, { mayHaveActed: true });
}

export function oldTransport(): ServerFault {
  const message =
    'speaks only the old HTTP+SSE transport at its URL; the publisher must give its Streamable HTTP endpoint, which often ends in /mcp';
  return new ServerFault('old_transport', message, { mayHaveActed: false });
}

/** The server found fault with the request, so what we know of that server may be out of date. */
export function isRefusal({ facts }: ServerFault): boolean {
  return facts.code !== undefined || [400, 404, 405].includes(facts.status ?? 0);
}
