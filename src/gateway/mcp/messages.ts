import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { type JsonText, members, raw } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';
import type { Call, Reply } from '../route.js';
import { cancelRequest, nameSession, noteAnswered, type RequestId } from './cancellation.js';
import type { RpcError, RpcRequest } from './line.js';
import { type Era, eraOf } from './revisions.js';
import type { Tools } from './servers.js';
import type { Envelope, Service } from './service.js';

const { InternalError, InvalidParams, InvalidRequest, MethodNotFound } = ProtocolErrorCode;

/** Answers one JSON-RPC message, given as a value and as text. A notification has no answer. */
export async function answerMessage<Query>(
  service: Service<Query>,
  call: Call<Query>,
  message: unknown,
  text: JsonText,
): Promise<Reply | undefined> {
  if (!isObject(message) || message.jsonrpc !== '2.0') return malformed('"jsonrpc": "2.0"');
  const { id, method } = message;
  const params = message.params ?? undefined;
  // We ask clients nothing, so a response answers nothing.
  if (method === undefined && ('result' in message || 'error' in message)) return undefined;
  if (id !== undefined && !isId(id)) return malformed('an id that is a string or a number');
  const fields = members(text)!;
  const idText = fields.get('id');
  if (typeof method !== 'string') return malformed('a method', idText);
  if (params !== undefined && !isObject(params)) return malformed('params as an object', idText);
  if (id !== undefined) return answerRequest(service, call, id, { method, params }, fields);
  if (method === 'notifications/cancelled' && isId(params?.requestId)) {
    cancelRequest(call, params.requestId);
  }
  return undefined;
}

export function rpcFailure(status: number, error: RpcError, id: JsonText = 'null'): Reply {
  return { status, body: { jsonrpc: '2.0', id: raw(id), error } };
}

async function answerRequest<Query>(
  service: Service<Query>,
  call: Call<Query>,
  id: RequestId,
  sent: RpcRequest,
  fields: Map<string, JsonText>,
): Promise<Reply> {
  const idText = fields.get('id')!;
  const request = forServer(sent);
  const era = eraOf(request, call.req.headers);
  if (typeof era !== 'number') return rpcFailure(400, era, idText);

  let envelope: Envelope | undefined;
  let fault: Error | undefined;
  // The SDKs would pass off a fault of ours, such as a revoked token, as one of the params.
  const note = (error: Error): never => {
    if (!(error instanceof ProtocolError)) fault = error;
    throw error;
  };
  const tools: Tools = {
    list: (cursor) => service.listTools(call, cursor).catch(note),
    async call(name) {
      const params = members(fields.get('params')!)!;
      const [args, meta] = [params.get('arguments'), params.get('_meta')];
      envelope = await service.callTool(call, name, args, id, meta).catch(note);
      return { content: [{ type: 'text', text: envelope.text }], isError: !envelope.ok };
    },
  };
  const answer = await (service.askOther?.(call, era, request) ??
    (await service.lineTo(era)).ask(request, tools));
  if (fault) throw fault;
  if (envelope) noteAnswered(call, id);
  if ('error' in answer) return serverFailure(answer.error, era, idText);
  if (request.method === 'initialize') nameSession(call);
  // Hosts count a second copy against their limit, or show it with its long numbers rounded.
  const structuredContent = envelope && !envelope.isBounded ? raw(envelope.text) : undefined;
  const result = { ...answer.result, structuredContent };
  return { status: 200, body: { jsonrpc: '2.0', id: raw(idText), result } };
}

/**
 * Without the nulls that stand for nothing; without a tool's arguments, which we read from the text
 * and more kindly than the SDKs would; and without `task`, which a server that runs no background
 * tasks must ignore.
 */
function forServer({ method, params }: RpcRequest): RpcRequest {
  if (!params) return { method };
  const kept = Object.entries(params).filter(
    ([key, value]) => value !== null && key !== 'arguments' && key !== 'task',
  );
  return { method, params: Object.fromEntries(kept) };
}

function serverFailure(error: RpcError, era: Era, id: JsonText): Reply {
  // Tools answer for their own errors. This is what the SDKs call params that they cannot parse.
  if (error.code === InternalError) {
    const message = `The params are malformed: ${error.message.replace(/\s+/g, ' ').slice(0, 500)}`;
    return rpcFailure(200, { code: InvalidParams, message }, id);
  }
  return rpcFailure(era === 2026 && error.code === MethodNotFound ? 404 : 200, error, id);
}

function malformed(lacks: string, id?: JsonText): Reply {
  return rpcFailure(400, { code: InvalidRequest, message: `A message needs ${lacks}.` }, id);
}

function isId(value: unknown): value is RequestId {
  return typeof value === 'string' || typeof value === 'number';
}
