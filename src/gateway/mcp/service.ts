import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import type { ToolReply } from '../../work/endpoint.js';
import type { Call } from '../route.js';
import type { RequestId } from './cancellation.js';
import type { Line, RpcAnswer, RpcRequest } from './line.js';
import type { Era } from './revisions.js';
import type { ToolPage, Tools } from './servers.js';

/** `isBounded`: its size matters, so it is sent once, as text. */
export type Envelope = ToolReply & { isBounded: boolean };

/** What one endpoint offers. All else of MCP is the same on each. */
export interface Service<Query> {
  lineTo(era: Era): Promise<Line<Tools>>;
  listTools(call: Call<Query>, cursor: string | undefined): Promise<ToolPage>;
  /** Throws a `ProtocolError` for a name that is no tool's. */
  callTool(
    call: Call<Query>,
    name: string,
    args: JsonText | undefined,
    id: RequestId,
    meta: JsonText | undefined,
  ): Promise<Envelope>;
  /** For methods beyond tools. Undefined if the request is not one of them. */
  askOther?(call: Call<Query>, era: Era, request: RpcRequest): Promise<RpcAnswer> | undefined;
}

/**
 * What to answer a failed call with: a model reads tool results, and seldom gets to see a protocol
 * error. Throws only when the credentials have gone bad, which is the host's business.
 */
export function refusalOf({ ctx, requestId }: Call, err: unknown): MurmurError {
  if (err instanceof MurmurError) {
    if (err.kind === 'unauthorized') throw err;
    return err;
  }
  ctx.log.error({ err, request_id: requestId }, 'A tool call failed');
  const message = `Something went wrong on our side: try once more, and if it fails again give the operator request id ${requestId}.`;
  return new MurmurError('internal', 'internal_error', message);
}
