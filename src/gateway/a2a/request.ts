// What is checked before the SDK sees a request: it would refuse some of this without a cause, log
// some to the console, and turn a text that is an object into "[object Object]".
import { isLegacyJsonRpcMethod, isV1JsonRpcMethod } from '@a2a-js/sdk/compat/v0_3';
import { type TSchema, Type } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import { textAt } from '../../base/json-text.js';
import { quote } from '../../base/wording.js';
import { checkBody, parseJson, problemsOf } from '../request.js';
import type { Call } from '../route.js';
import { type Address, addressOf } from './address.js';
import { VERSIONS } from './card.js';
import { contentTypeNotSupported } from './errors.js';
import type { A2aCall } from './exchange.js';

// From a JSON-RPC request down to a data part's value.
const ENVELOPE_DEPTH = 6;
// The last is what curl sends unless it is told otherwise.
const BODY_TYPES = ['json', '+json', 'urlencoded'];

const orAbsent = (schema: TSchema): TSchema => Type.Optional(Type.Union([schema, Type.Null()]));
const [Text, Fields] = [orAbsent(Type.String()), orAbsent(Type.Object({}))];
const Parts = Type.Optional(Type.Array(Type.Object({ text: Text }), { maxItems: 1000 }));

/** What all versions and bindings agree on. HTTP+JSON of 0.3 calls the parts `content`. */
const Send = Type.Object({
  tenant: Text,
  message: Type.Object({
    ...{ messageId: Text, contextId: Text, taskId: Text },
    ...{ parts: Parts, content: Parts, metadata: Fields },
  }),
  configuration: Fields,
  metadata: Fields,
});
const SENDS = /(^|\/)(Send(Streaming)?Message|message[/:](send|stream))$/;

const RpcRequest = Type.Object({
  jsonrpc: Type.Literal('2.0'),
  method: Type.String(),
  id: orAbsent(Type.Union([Type.String(), Type.Integer()])),
});

export function readRequest(given: Call<{ subject_id?: string }>): {
  call: A2aCall;
  body: unknown;
} {
  const { ctx, req, bytes } = given;
  const address = addressOf(req);
  if (bytes.length > 0 && req.get('content-type') && !req.is(BODY_TYPES)) {
    throw contentTypeNotSupported('Send the body as application/json.');
  }
  const { value, text } = parseJson(bytes, ctx.settings.limits, ENVELOPE_DEPTH);
  // An error repeats the request's id.
  req.body = value;
  if (!VERSIONS.includes(address.version)) {
    const message = `A2A-Version must be ${VERSIONS.join(' or ')}, not ${quote(address.version)}.`;
    throw new MurmurError('invalid', 'version_not_supported', message);
  }
  const name = address.operation ?? methodOf(value, address);
  const params = address.operation === undefined ? (textAt(text, ['params']) ?? '{}') : text;
  if (req.method === 'POST' && SENDS.test(name)) checkBody(Send, JSON.parse(params), params.length);
  return { call: { ...given, address, params }, body: value };
}

function methodOf(request: unknown, { isLegacy }: Address): string {
  const [problem] = problemsOf(RpcRequest, request);
  if (problem) {
    const fault = `${problem.pointer.slice(1) || 'it'} ${problem.message}`;
    throw new MurmurError('invalid', 'not_a_request', `This is no JSON-RPC request: ${fault}.`);
  }
  const { method } = request as { method: string };
  const [isOwn, isOthers, advice] = isLegacy
    ? [isLegacyJsonRpcMethod, isV1JsonRpcMethod, 'send the header A2A-Version: 1.0']
    : [isV1JsonRpcMethod, isLegacyJsonRpcMethod, 'leave out the header A2A-Version'];
  // The SDK looks names up with `in`.
  const isName = !(method in Object.prototype);
  if (isName && isOwn(method)) return method;
  const message =
    isName && isOthers(method)
      ? `${method} is a method of the other version of A2A; ${advice}.`
      : `A2A has no method ${quote(method)}.`;
  throw new MurmurError('not_found', 'method_not_found', message);
}
