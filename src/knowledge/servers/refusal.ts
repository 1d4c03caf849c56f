// What a reply that is no 2xx, or a JSON-RPC error, means.
import { isObject } from '../../base/pointer.js';
import { retryAfterMs } from '../../client/retry-after.js';
import { ServerFault } from './fault.js';
import type { OutsideServer } from './server.js';

// Errors that come before a tool runs: unreadable JSON, headers that disagree with the body, and an
// unknown revision. Any other code may have come from within a tool that has acted.
const BEFORE_ANY_TOOL = [-32700, -32020, -32022];
export const INVALID_PARAMS = -32602;
const INTERNAL_ERROR = -32603;
// It needs a capability that we do not declare, or wants a person to visit a URL.
const WANTS_INPUT: unknown[] = [-32021, -32042];

export function statusFault(
  server: OutsideServer,
  { status, headers }: Response,
  body: string,
): ServerFault {
  // A 302 or 303 is also how a form says "done", and a 5xx can come after the tool has acted.
  const facts = { status, mayHaveActed: status === 302 || status === 303 || status >= 500 };
  if (status < 400) {
    const mend = mendOfRedirect(server.url, headers.get('location') ?? '');
    const message = `redirects (${status}), which is not followed; the publisher must ${mend}`;
    return new ServerFault('redirect', message, facts);
  }
  const challenge = headers.get('www-authenticate') ?? '';
  if (status === 401 || /insufficient_scope/.test(challenge)) {
    return new ServerFault('unauthorized', whyUnauthorized(server, status, challenge), facts);
  }
  const { code, message = body.trim() } = errorIn(body);
  if (WANTS_INPUT.includes(code)) return inputRequired();
  // Servers of 2026 give some of JSON-RPC's own errors a 4xx, whoever raised them.
  const isOfJsonRpc = code !== undefined && code <= -32600 && [400, 404].includes(status);
  const wait = retryAfterMs(headers.get('retry-after'), headers.get('date') ?? undefined);
  // A page of HTML says nothing, and a 5xx may show the server's insides.
  const isTelling = status < 500 && !/^\s*</.test(body);
  return new ServerFault('status', `answered with HTTP status ${status}`, {
    status,
    mayHaveActed: facts.mayHaveActed || (isOfJsonRpc && mayComeAfterActing(code, message)),
    code,
    retryAfterMs: wait,
    said: isTelling ? server.secrecy.said(message) : undefined,
  });
}

/** The new address is not quoted: it may have the old one's secret in it. */
function mendOfRedirect(url: string, location: string): string {
  const target = URL.parse(location, url)?.href.replace(/\?.*/, '');
  if (target === `${url}/`) return "add a / to the end of its URL's path";
  return `${target}/` === url
    ? "take the / off the end of its URL's path"
    : 'give the URL that it leads to';
}

function whyUnauthorized(
  { headers, query }: OutsideServer,
  status: number,
  challenge: string,
): string {
  const given = Object.keys(headers ?? {}).length > 0 ? 'headers' : query && 'query';
  const what = given ? `does not accept its configured ${given}` : 'wants credentials';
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
  const facts = { mayHaveActed: mayComeAfterActing(number, said), code: number, said };
  return new ServerFault('rpc_error', `answered with the error ${number}`, facts);
}

function mayComeAfterActing(code: number, message = ''): boolean {
  const isOfTheCall = code === INVALID_PARAMS && /unknown tool|invalid arguments/i.test(message);
  return !isOfTheCall && !BEFORE_ANY_TOOL.includes(code);
}

/** The protocol says 404. Servers that follow the SDK's first examples say 400. */
export function isOfUnknownSession({ facts: { status, code, said = '' } }: ServerFault): boolean {
  // With these a tool may be speaking of a session of its own, and may have acted.
  if (code === INVALID_PARAMS || code === INTERNAL_ERROR) return false;
  return status === 404 || (status === 400 && /session|not initialized/i.test(said));
}

export function inputRequired(): ServerFault {
  const message = "asked for a person's or a model's input, which Murmur does not give to servers";
  return new ServerFault('input_required', message, { mayHaveActed: true });
}
