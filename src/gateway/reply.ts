import type { Response } from 'express';
import { errorEnvelope, type ErrorKind, MurmurError } from '../base/errors.js';
import { toJson } from '../base/json-text.js';
import { isV1, type Reply, type Route } from './route.js';
import { v1Error } from './v1/errors.js';

const STATUS: Record<ErrorKind, number> = {
  declined: 200,
  invalid: 400,
  unauthorized: 401,
  forbidden: 401,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  rate_limited: 429,
  unavailable: 503,
  internal: 500,
};

export function sendJson(res: Response, { status, body }: Reply): void {
  const text = toJson(body);
  res.writeHead(status, {
    'content-type': 'application/json; charset=utf-8',
    'content-length': Buffer.byteLength(text),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
  res.end(text);
}

/** The one place where an error becomes each API's envelope. */
export function errorReply(
  error: MurmurError,
  path: string,
  requestId: string,
  route?: Route,
): Reply {
  if (isV1(path)) return v1Error(error, requestId, route);
  const status = error.code === 'method_not_allowed' ? 405 : STATUS[error.kind];
  const body = errorEnvelope(error);
  if (status === 401) body.errors = ['unauthorized'];
  else if (path.startsWith('/work/') && error.code.startsWith('json:')) body.errors = ['bad_json'];
  return { status, body: route?.name === 'submitResult' ? { ...body, accepted: false } : body };
}

export function internalError(): MurmurError {
  const message = "Something went wrong on our side; give the operator this reply's x-request-id.";
  return new MurmurError('internal', 'internal_error', message);
}
