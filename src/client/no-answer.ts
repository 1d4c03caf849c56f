// The errors for a request that no gateway answered: what happened, and what to do about it.
import { GatewayError } from './error.js';
import { type FaultKind, faultOf, type Stage } from './network-fault.js';
import { retryAfterMs } from './retry-after.js';

const MAY_HAVE_ACTED = 'The request may have taken effect: look before you repeat it.';
const ADVICE: Partial<Record<FaultKind, string>> = {
  certificate: 'Check the address; to trust a private authority, set NODE_EXTRA_CA_CERTS.',
  tls: 'Check the address, and whether it should begin with http://.',
  proxy: 'Check HTTPS_PROXY or HTTP_PROXY, or list the gateway in NO_PROXY.',
};

export function unreachable(
  url: string,
  method: string,
  cause: unknown,
  stage?: Stage,
): GatewayError {
  const fault = faultOf(cause, stage);
  const mayHaveActed = method !== 'GET' && fault.mayHaveActed;
  const advice = ADVICE[fault.kind] ?? 'Check the address, and that it is up.';
  const what = fault.kind === 'other' ? wordsOf(cause) : fault.message;
  const message = `No answer from ${url}. ${what} ${mayHaveActed ? MAY_HAVE_ACTED : advice}`;
  return new GatewayError(message, { status: 0, code: 'UNREACHABLE', mayHaveActed, cause });
}

/** The reply of something else: another server, or a proxy on the way. */
export function unexpected(url: string, method: string, response: Response): GatewayError {
  const { status, headers } = response;
  const waitMs = retryAfterMs(headers.get('retry-after'), headers.get('date'));
  const mayHaveActed = method !== 'GET' && (status < 300 || status >= 500);
  const advice = adviceOn(url, response, waitMs);
  const message = `${url} answered ${status}, but not as a Murmur gateway does: ${advice}.`;
  return new GatewayError(mayHaveActed ? `${message} ${MAY_HAVE_ACTED}` : message, {
    status,
    code: 'UNEXPECTED_REPLY',
    retryAfterMs: waitMs,
    mayHaveActed,
  });
}

function adviceOn(url: string, { status, headers }: Response, waitMs: number | undefined): string {
  const again = `try again ${waitMs ? `in ${Math.ceil(waitMs / 1000)} s` : 'later'}`;
  const location = headers.get('location');
  if (status >= 300 && status < 400 && location && URL.canParse(location, url)) {
    // Its query may hold a login's secrets.
    const { origin, pathname } = new URL(location, url);
    return `it redirects to ${origin}${pathname}, so check the address`;
  }
  if (status === 407) return 'the proxy wants a user and password, or other ones';
  if (status === 401 || status === 403) return 'something on the way to it refuses access';
  if (status === 413) return 'something on the way to it takes no request this large';
  if (status === 429) return `something on the way to it limits requests, so ${again}`;
  if (status === 408 || status >= 500) return `a proxy on the way may be failing, so ${again}`;
  return 'check the address';
}

/** A fault that has no name of ours, such as one of the caller's own `fetch`, keeps its words. */
function wordsOf(error: unknown): string {
  const { message, cause } = (error ?? {}) as { message?: string; cause?: { message?: string } };
  return (cause?.message ?? message ?? 'The request failed').replace(/\.?$/, '.');
}
