// The client and the server's outgoing requests name a failed exchange in the same words.

export type FaultKind =
  | 'not_allowed'
  | 'dns'
  | 'proxy'
  | 'connection_refused'
  | 'no_route'
  | 'connect_timeout'
  | 'certificate'
  | 'tls'
  | 'connection_lost'
  | 'reply_timeout'
  | 'reply_cut'
  | 'reply_malformed'
  | 'reply_too_large'
  | 'cancelled'
  | 'other';

/** A request that got no whole reply. Its message is one sentence, with no address or secret. */
export class NetworkFault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
    /** False only when it is certain that the other side has not had the request. */
    readonly mayHaveActed = false,
  ) {
    super(message);
  }
}

/** How far an exchange got. The global `fetch` does not tell. */
export type Stage = 'connecting' | 'sent' | 'replying';

type Row = [code: RegExp, kind: FaultKind, words: string];

const CLIENT_CERTIFICATE = /ALERT_CERTIFICATE_REQUIRED/;

/** The code alone shows that these came before the request went out. The first match counts. */
const BEFORE_SENDING: Row[] = [
  [/^ENOTFOUND/, 'dns', 'The host name did not resolve'],
  [/^EAI_/, 'dns', 'The name server gave no answer'],
  [/^ECONNREFUSED/, 'connection_refused', 'The connection was refused'],
  [/^UND_ERR_CONNECT_TIMEOUT/, 'connect_timeout', 'No connection was made in time'],
  [/^CERT_HAS_EXPIRED/, 'certificate', 'The TLS certificate has expired'],
  [/^CERT_NOT_YET_VALID/, 'certificate', 'The TLS certificate is not valid yet'],
  [/^ERR_TLS_CERT_ALTNAME/, 'certificate', 'The TLS certificate is for another host name'],
  [/^DEPTH_ZERO_SELF_SIGNED/, 'certificate', 'The TLS certificate is self-signed'],
  [/^SELF_SIGNED_CERT_IN/, 'certificate', 'The TLS certificate is from an untrusted authority'],
  [
    /^UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)/,
    'certificate',
    'The TLS certificate is from an untrusted authority, or its chain is incomplete',
  ],
  [CLIENT_CERTIFICATE, 'tls', 'The server wants a TLS client certificate'],
  [
    /^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)/,
    'tls',
    'The TLS handshake failed: that port does not speak TLS',
  ],
  [
    /^ERR_SSL_.*(PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL)/,
    'tls',
    'The TLS handshake failed: the server has no version from 1.2 on',
  ],
  [
    /^(CERT_|UNABLE_TO_|INVALID_(CA|PURPOSE)|PATH_LENGTH|ERROR_IN_CERT)/,
    'certificate',
    'The TLS certificate is not valid',
  ],
];

const CLOSED = /^(ECONNRESET|ECONNABORTED|EPIPE|UND_ERR_SOCKET|UND_ERR_RES_|ERR_STREAM_PREMATURE)/;
const NO_ROUTE = /^(E\w+UNREACH|EADDRNOTAVAIL|EAFNOSUPPORT)/;
const TLS = /SSL|TLS|^EPROTO$/;

const BY_STAGE: Record<Stage, Row[]> = {
  connecting: [
    ...BEFORE_SENDING,
    [/^(ETIMEDOUT|TimeoutError)/, 'connect_timeout', 'No connection was made in time'],
    [NO_ROUTE, 'no_route', 'There is no route to the host'],
    [CLOSED, 'connection_lost', 'The connection closed before the request was sent'],
    [TLS, 'tls', 'The TLS handshake failed'],
  ],
  sent: [
    [/^(TimeoutError|UND_ERR_HEADERS_TIMEOUT)/, 'reply_timeout', 'No reply came in time'],
    [/HEADERS?_OVERFLOW/, 'reply_malformed', "The reply's headers are too long"],
    [/^(HPE_|HTTPParserError)/, 'reply_malformed', 'The reply is not valid HTTP'],
    [CLOSED, 'connection_lost', 'The connection closed before a reply came'],
    [NO_ROUTE, 'connection_lost', 'The route to the host was lost'],
    [TLS, 'tls', 'The TLS connection failed'],
  ],
  replying: [
    [/^(TimeoutError|UND_ERR_BODY_TIMEOUT)/, 'reply_timeout', 'The reply did not end in time'],
    [/^(HPE_|HTTPParserError)/, 'reply_malformed', "The reply's body is not valid HTTP"],
    [CLOSED, 'reply_cut', 'The connection closed in the middle of the reply'],
  ],
};

/** Of other people's errors only the code is kept, since their messages name addresses. */
export function faultOf(error: unknown, known?: Stage): NetworkFault {
  if (error instanceof NetworkFault) return error;
  const { code, name, syscall, cause, errors } = (error ?? {}) as Partial<
    NodeJS.ErrnoException & AggregateError
  >;
  // fetch wraps what went wrong in a TypeError, and Node the failures of several addresses.
  const inner: unknown = name === 'TypeError' ? cause : errors?.[0];
  if (inner) return faultOf(inner, known);
  const label = typeof code === 'string' ? code : (name ?? 'unknown');
  const matches = ([pattern]: Row): boolean => pattern.test(label);
  const looksEarly = syscall === 'connect' || BEFORE_SENDING.some(matches);
  // In TLS 1.3 the server's refusal of the handshake comes after our side has begun to send.
  const turnedAway = CLIENT_CERTIFICATE.test(label);
  const stage = turnedAway ? 'connecting' : (known ?? (looksEarly ? 'connecting' : 'sent'));
  const mayHaveActed = stage !== 'connecting';
  if (name === 'AbortError') {
    return new NetworkFault('cancelled', 'The request was cancelled.', mayHaveActed);
  }
  const [, kind = 'other', words = 'The request failed'] = BY_STAGE[stage].find(matches) ?? [];
  const message = label === 'TimeoutError' ? `${words}.` : `${words} (${label}).`;
  return new NetworkFault(kind, message, mayHaveActed);
}
