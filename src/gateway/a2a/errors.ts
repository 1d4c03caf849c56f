// A refusal as A2A's error. It does without the SDK, which a caller with no token must not load.
import type { Request } from 'express';
import { type ErrorKind, MurmurError } from '../../base/errors.js';
import type { Refused, Reply } from '../route.js';
import { v1Error } from '../v1/errors.js';
import { addressOf } from './address.js';

type Wording = [rpcCode: number, reason: string, httpStatus: number, statusName: string];

const ERROR_INFO = 'type.googleapis.com/google.rpc.ErrorInfo';
const INVALID_REQUEST = -32600;
const INVALID: Wording = [-32602, 'INVALID_PARAMS', 400, 'INVALID_ARGUMENT'];
const UNSUPPORTED: Wording = [-32004, 'UNSUPPORTED_OPERATION', 400, 'FAILED_PRECONDITION'];
const BUSY: Wording = [-32004, 'UNSUPPORTED_OPERATION', 409, 'FAILED_PRECONDITION'];

// A2A has no code for the last few, which it leaves to HTTP.
const BY_KIND: Record<ErrorKind, Wording> = {
  invalid: INVALID,
  too_large: INVALID,
  not_found: [-32001, 'TASK_NOT_FOUND', 404, 'NOT_FOUND'],
  conflict: BUSY,
  declined: BUSY,
  internal: [-32603, 'INTERNAL_ERROR', 500, 'INTERNAL'],
  unauthorized: [-32000, 'UNAUTHENTICATED', 401, 'UNAUTHENTICATED'],
  forbidden: [-32000, 'PERMISSION_DENIED', 403, 'PERMISSION_DENIED'],
  rate_limited: [-32000, 'RESOURCE_EXHAUSTED', 429, 'RESOURCE_EXHAUSTED'],
  unavailable: [-32000, 'UNAVAILABLE', 503, 'UNAVAILABLE'],
};

const BY_CODE = new Map<string, Wording>([
  ['json', [-32700, 'INVALID_PARAMS', 400, 'INVALID_ARGUMENT']],
  ['not_a_request', [INVALID_REQUEST, 'INVALID_PARAMS', 400, 'INVALID_ARGUMENT']],
  ['method_not_found', [-32601, 'METHOD_NOT_FOUND', 404, 'NOT_FOUND']],
  ['pipeline_not_found', INVALID],
  ['question_not_found', INVALID],
  ['thread_not_found', INVALID],
  ['task_finished', UNSUPPORTED],
  ['task_not_cancelable', [-32002, 'TASK_NOT_CANCELABLE', 409, 'FAILED_PRECONDITION']],
  ['content_type_not_supported', [-32005, 'CONTENT_TYPE_NOT_SUPPORTED', 415, 'INVALID_ARGUMENT']],
  ['version_not_supported', [-32009, 'VERSION_NOT_SUPPORTED', 400, 'FAILED_PRECONDITION']],
]);

const REWORDED = new Map([
  ['run_not_found', 'No such task; check its id.'],
  ['question_required', 'Several questions are open; name one as questionId in the metadata.'],
]);

const FOR_HTTP = new Set([401, 403, 429, 500, 503]);

/** As much of a JSON-RPC request as could be read. */
interface RpcRequest {
  id?: unknown;
  method?: unknown;
}

export function refuseA2a(error: MurmurError, { req, res, requestId }: Refused): Reply {
  if (error.kind === 'unauthorized') res.setHeader('www-authenticate', 'Bearer');
  return a2aError(error, req, requestId);
}

/** For JSON-RPC, `req.body` is the request once it has been parsed. */
export function a2aError(error: MurmurError, req: Request, requestId: string): Reply {
  const { isLegacy, isLegacyRest, operation } = addressOf(req);
  const [code, reason, status, statusName] =
    BY_CODE.get(error.code.split(':')[0]!) ?? BY_KIND[error.kind];
  const usual = v1Error(error, requestId, undefined).body as Record<string, string>;
  const message = REWORDED.get(error.code) ?? usual.message;
  const metadata = { reason_code: usual.reason_code, request_id: requestId };
  const info = { '@type': ERROR_INFO, reason, domain: 'a2a-protocol.org', metadata };
  if (operation !== undefined) {
    const current = { error: { code: status, status: statusName, message, details: [info] } };
    return { status, body: isLegacyRest ? { code, message, data: metadata } : current };
  }
  const { id: given, method } = (req.body ?? {}) as RpcRequest;
  const id = typeof given === 'string' || typeof given === 'number' ? given : null;
  // Clients of 0.3 show the error in a reply of 200 only if it has their id and they did not
  // expect a stream.
  const wouldBeHidden =
    (id === null && isLegacy) || method === 'message/stream' || method === 'tasks/resubscribe';
  // They also put words of their own in place of ours for UnsupportedOperation.
  const rpcCode = isLegacy && code === UNSUPPORTED[0] ? INVALID_REQUEST : code;
  const data = isLegacy ? metadata : [info];
  return {
    status: wouldBeHidden || FOR_HTTP.has(status) ? status : 200,
    body: { jsonrpc: '2.0', id, error: { code: rpcCode, message, data } },
  };
}

export function contentTypeNotSupported(message: string): MurmurError {
  return new MurmurError('invalid', 'content_type_not_supported', message);
}

export function taskFinished(advice: string): MurmurError {
  return new MurmurError('conflict', 'task_finished', `This task has ended; ${advice}.`);
}
