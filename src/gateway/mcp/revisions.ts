import type { IncomingHttpHeaders } from 'node:http';
import { isJSONRPCRequest, SUPPORTED_PROTOCOL_VERSIONS } from '@modelcontextprotocol/sdk/types.js';
import {
  classifyInboundRequest,
  PROTOCOL_VERSION_META_KEY,
  ProtocolErrorCode,
  UnsupportedProtocolVersionError,
} from '@modelcontextprotocol/server';
import type { RpcError, RpcRequest } from './line.js';

/** The revisions up to 2025-11-25 begin with a handshake; from 2026 each request stands alone. */
export type Era = 2025 | 2026;

export const REVISION_2026 = '2026-07-28';
// The SDK uses this code, but leaves it out of its enum.
const HEADER_MISMATCH = -32020 as ProtocolErrorCode;

/**
 * Which server a request is for, or why it is for neither. A server never answers a request that
 * is malformed, so none may get past here.
 */
export function eraOf(request: RpcRequest, headers: IncomingHttpHeaders): Era | RpcError {
  const version = headers['mcp-protocol-version'] as string | undefined;
  const meta = request.params?._meta as Record<string, unknown> | undefined;
  const body = { jsonrpc: '2.0', id: 0, ...request };
  const namesOldRevision = version === undefined || SUPPORTED_PROTOCOL_VERSIONS.includes(version);
  if (namesOldRevision && meta?.[PROTOCOL_VERSION_META_KEY] === undefined) {
    if (isJSONRPCRequest(body)) return 2025;
    return { code: ProtocolErrorCode.InvalidParams, message: 'params._meta is malformed.' };
  }

  const outcome = classifyInboundRequest({
    httpMethod: 'POST',
    protocolVersionHeader: version,
    mcpMethodHeader: headers['mcp-method'] as string | undefined,
    body,
  });
  if (outcome.kind === 'reject') {
    return { code: outcome.code, message: outcome.message, data: outcome.data };
  }
  if (outcome.kind === 'legacy') {
    return request.method === 'initialize' && isJSONRPCRequest(body) ? 2025 : unsupported(version);
  }
  const { revision } = outcome.classification;
  if (revision !== REVISION_2026) return unsupported(revision);
  return headerMismatch(request, headers) ?? 2026;
}

function unsupported(requested = 'unknown'): RpcError {
  const supported = [REVISION_2026, ...SUPPORTED_PROTOCOL_VERSIONS];
  const { code, message, data } = new UnsupportedProtocolVersionError({ supported, requested });
  return { code, message, data };
}

/** Proxies route by these headers, so they must say what the body says. */
function headerMismatch(
  { method, params }: RpcRequest,
  headers: IncomingHttpHeaders,
): RpcError | undefined {
  const expected = {
    'mcp-protocol-version': REVISION_2026,
    'mcp-method': method,
    'mcp-name': method === 'tools/call' ? params?.name : method === 'resources/read' && params?.uri,
  };
  const wrong = Object.entries(expected).find(
    ([name, value]) => typeof value === 'string' && decodeHeader(headers[name]) !== value,
  );
  if (!wrong) return undefined;
  const message = `The ${wrong[0]} header is missing or differs from the body.`;
  return { code: HEADER_MISMATCH, message };
}

function decodeHeader(value: string | string[] | undefined): string | undefined {
  if (typeof value !== 'string') return undefined;
  const encoded = /^=\?base64\?(.*)\?=$/.exec(value)?.[1];
  return encoded === undefined ? value : Buffer.from(encoded, 'base64').toString();
}
