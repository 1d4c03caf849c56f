// What a reply that is no 2xx, or a JSON-RPC error, means.
import { isObject } from '../../base/pointer.js';
import { retryAfterMs } from '../../client/retry-after.js';
import { ServerFault } from './fault.js';
import type { OutsideServer } from './server.js';

// Unreadable, invalid, no such method, headers that disagree, an unknown revision.
const BEFORE_ANY_TOOL = [-32700, -32600, -32601, -32020, -32022];
const INVALID_PARAMS = -32602;
// It needs a capability that we do not declare, or wants a person to visit a URL.
const WANTS_INPUT: unknown[] = [-32021, -32042];

export function statusFault(
  server: OutsideServer,
  { status, headers }: Response,
  body: string,
): ServerFault {
  // A 302 or 303 is also how a form says "done", and a 5xx can come after the deed.
  const facts = { status, mayHaveActed: status === 302 || status === 303 || status >= 500 };
  if (status < 400) {
    const toSlash = URL.parse(headers.get('location') ?? '', server.url)?.href === `${server.url}/`;
    const mend = toSlash ? 'add a / to the end of its URL' : 'give the URL that it leads to';
    const message = `redirects (${status}), which is not followed; the publisher must ${mend}`;
    return new ServerFault('redirect', message, facts);
  }
  const challenge = headers.get('www-authenticate') ?? '';
  if (status === 401 || /insufficient_scope/.test(challenge)) {
    return new ServerFault('unauthorized', whyUnauthorized(server, status, challenge), facts);
  }
  const { code, message = body.trim() } = errorIn(body);
  if (WANTS_INPUT.includes(code)) return inputRequired();
  const wait = retryAfterMs(headers.get('retry-after'), headers.get('date') ?? undefined);
  // A page of HTML says nothing, and a 5xx may show the server's insides.
  const isTelling = status < 500 && !/^\s*</.test(body);
  return new ServerFault('status', `answered with HTTP status ${status}`, {
    ...facts,
    code,
    retryAfterMs: wait,
    said: isTelling ? server.secrecy.said(message) : undefined,
  });
}

function whyUnauthorized({ headers }: OutsideServer, status: number, challenge: string): string {
  const hasHeaders = Object.keys(headers ?? {}).length > 0;
  const what = hasHeaders ? 'does not accept its configured headers' : 'wants credentials';
  const oauth = /^bearer|resource_metadata/i.test(challenge)
    ? ' and asks for an OAuth login, which Murmur does not make'
    : '';
  return `${what} (${status})${oauth}; the publisher must put a valid token in its headers`;
}

/** The JSON-RPC error in a body, if it has one. */
function errorIn(body: string): { code?: number; message?: string } {
  try {
    const { code, message } = (JSON.parse(body) as { error: Record<string, unknown> }).error;
    return typeof code === 'number' && typeof message === 'string' ? { code, message } : {};
  } catch {
    return {};
  }
}

export function rpcFault({ secrecy }: OutsideServer, error: unknown): ServerFault {
  const { code, message } = isObject(error) ? error : { code: 0, message: error };
  if (WANTS_INPUT.includes(code)) return inputRequired();
  const said = typeof message === 'string' ? secrecy.said(message) : undefined;
  const number = Number.isSafeInteger(code) ? (code as number) : 0;
  // Some servers give this code for a bad result as well.
  const isOfTheCall =
    number === INVALID_PARAMS && /unknown tool|invalid arguments/i.test(said ?? '');
  const mayHaveActed = !isOfTheCall && !BEFORE_ANY_TOOL.includes(number);
  const facts = { mayHaveActed, code: number, said };
  return new ServerFault('rpc_error', `answered with the error ${number}`, facts);
}

export function inputRequired(): ServerFault {
  const message = "asked for a person's or a model's input, which Murmur does not give to servers";
  return new ServerFault('input_required', message, { mayHaveActed: true });
}
