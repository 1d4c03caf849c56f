import { Type } from '@sinclair/typebox';
import type { ErrorKind, MurmurError } from '../../base/errors.js';
import type { Reply, Route } from '../route.js';
import { oneOf } from '../schemas.js';

const CLASSES = {
  declined: [409, 'conflict'],
  invalid: [400, 'bad_request'],
  unauthorized: [401, 'unauthorized'],
  forbidden: [403, 'forbidden'],
  not_found: [404, 'not_found'],
  conflict: [409, 'conflict'],
  too_large: [400, 'bad_request'],
  rate_limited: [429, 'bad_request'],
  unavailable: [503, 'internal_error'],
  internal: [500, 'internal_error'],
} as const satisfies Record<ErrorKind, readonly [number, string]>;

/** Any other code is given in capitals. */
const REASON_CODES = new Map([
  ['token_missing', 'AUTH_API_KEY_MISSING'],
  ['token_malformed', 'AUTH_AUTHORIZATION_HEADER_MALFORMED'],
  ['token_invalid', 'AUTH_API_KEY_INVALID'],
  ['token_revoked', 'AUTH_API_KEY_REVOKED'],
  ['token_expired', 'AUTH_API_KEY_EXPIRED'],
  ['wrong_token_kind', 'AUTHZ_DENY_BY_DEFAULT'],
  ['payload_too_large', 'INPUT_PAYLOAD_TOO_LARGE'],
]);

// These say "malformed request", which each route has its own reason code for.
const MALFORMED = /^(validation$|bad_request$|json:|(?!input_|signal_)\w+_invalid$)/;

export const V1Error = Type.Object(
  {
    error: oneOf([...new Set(Object.values(CLASSES).map(([, name]) => name))]),
    reason_code: Type.String(),
    message: Type.String(),
    details: Type.Optional(Type.Unknown()),
    request_id: Type.String(),
  },
  { title: 'V1Error' },
);

export function v1Error(error: MurmurError, requestId: string, route: Route | undefined): Reply {
  const [status, name] = CLASSES[error.kind];
  const malformed = error.kind === 'invalid' && MALFORMED.test(error.code);
  const problems = error.details.problems?.slice(0, 50);
  const named = problems?.slice(0, 3).map(({ pointer, message }) => {
    return `${pointer.slice(1).replaceAll('/', '.') || 'The body'} ${message}`;
  });
  const body = {
    error: name,
    reason_code: malformed
      ? (route?.invalidCode ?? 'INPUT_PAYLOAD_INVALID')
      : (REASON_CODES.get(error.code) ?? error.code.toUpperCase()),
    message: named ? `${named.join('; ')}.`.replace(/\?\.$/, '?') : error.message,
    details: problems ? { problems } : error.details.data,
    request_id: requestId,
  };
  if (error.kind === 'unavailable' && route?.name === 'signalRun') {
    return { status: 500, body: { ...body, reason_code: 'SIGNAL_SERVICE_UNAVAILABLE' } };
  }
  return { status: error.code === 'method_not_allowed' ? 405 : status, body };
}
