// A server of `--mcp`, as its users see it. It is apart, so that they need not load the MCP client.
import type { OfferedTool } from '../../../knowledge/servers/offered.js';

export interface OwnServer {
  name: string;
  instructions: string | undefined;
  /** As they were when the agent started. */
  tools: OfferedTool[];
  /** Answers with MCP's result. Throws `CallFailed`, or the agent's own fault if it won't start. */
  call(tool: string, args: object, signal: AbortSignal): Promise<object>;
  stop(): Promise<void>;
}

/** Only this call has failed. The message is for the model. */
export class CallFailed extends Error {}
