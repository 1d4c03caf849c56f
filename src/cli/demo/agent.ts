import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';

export interface Task {
  claim: string;
  subtask_id: string;
  attempt: number;
  previous_attempt?: { outcome: string };
  revision?: { number: number; feedback?: string };
  input: unknown;
}

/** A reply that is not `ok`. */
export class ToolRefusal extends Error {
  constructor(readonly errors: string[]) {
    super(errors.join('; '));
  }
}

/** Murmur's three tools. Each throws a `ToolRefusal` when the answer is no. */
export interface Agent {
  pull(waitSeconds?: number): Promise<Task | null>;
  call<Data>(task: Task, subcommand: string, args: object): Promise<Data>;
  submit(task: Task, result: object): Promise<void>;
  stop(): Promise<void>;
}

/** What a stranger's agent has: the MCP address, and a token that is good for one run. */
export async function connectAgent(
  handoff: { mcp_url: string; token: string },
  signal: AbortSignal,
): Promise<Agent> {
  const client = new Client({ name: 'murmur-demo', version: '1.0.0' });
  const requestInit = { headers: { authorization: `Bearer ${handoff.token}` } };
  await client.connect(
    new StreamableHTTPClientTransport(new URL(handoff.mcp_url), { requestInit }),
  );

  async function tool<Data>(name: string, args: Record<string, unknown>): Promise<Data> {
    // The SDK leaves its listener on a signal, so each call gets one of its own.
    const options = { signal: AbortSignal.any([signal]) };
    const result = await client.callTool({ name, arguments: args }, undefined, options);
    const [{ text }] = result.content as [{ text: string }];
    const reply = JSON.parse(text) as { ok: boolean; data: Data; errors: string[] };
    if (!reply.ok) throw new ToolRefusal(reply.errors);
    return reply.data;
  }

  return {
    pull: (waitSeconds = 0) => tool('pull_task', { wait_seconds: waitSeconds }),
    call: ({ claim }, subcommand, args) => tool('task_tool', { claim, subcommand, args }),
    submit: ({ claim }, result) => tool('submit_result', { claim, result }),
    stop: () => client.close(),
  };
}
