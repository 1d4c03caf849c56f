export interface Failure {
  failure: 'timeout' | 'unreachable' | 'refused' | 'too_large';
  /** One sentence for the publisher. It holds no secret and no address that we resolved. */
  detail: string;
}

/** Carries a `Failure` out of a callback or a stream. */
export class FailedRequest extends Error {
  constructor(
    readonly failure: Failure['failure'],
    detail: string,
  ) {
    super(detail);
  }
}

const CAUSES: [code: RegExp, words: string][] = [
  [/^(ENOTFOUND|EAI_)/, 'The host name did not resolve'],
  [/^ECONNREFUSED/, 'The connection was refused'],
  [/^(ETIMEDOUT|UND_ERR_CONNECT_TIMEOUT|E\w+UNREACH)/, 'No connection could be made'],
  [/^(ECONNRESET|EPIPE|UND_ERR_SOCKET|UND_ERR_RES_)/, 'The connection closed before a full reply'],
  [/CERT|SSL|TLS|^UNABLE_TO_/, 'The TLS handshake failed'],
];

/** Of other errors only the code is kept: their messages name addresses. */
export function failureOf(error: unknown): Failure {
  if (error instanceof FailedRequest) return { failure: error.failure, detail: error.message };
  const { code, name } = (error ?? {}) as { code?: unknown; name?: string };
  const cause = typeof code === 'string' ? code : (name ?? 'unknown');
  const words = CAUSES.find(([pattern]) => pattern.test(cause))?.[1] ?? 'The request failed';
  return { failure: 'unreachable', detail: `${words} (${cause}).` };
}
