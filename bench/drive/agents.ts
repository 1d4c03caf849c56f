// Scripted agents, which answer at once, over REST or MCP.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { LATEST_PROTOCOL_VERSION } from '@modelcontextprotocol/sdk/types.js';
import { type Data, openHttp } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import type { System } from '../lab/systems.js';
import { solve, type Task } from './workloads.js';

export interface Agent {
  pull(waitSeconds: number): Promise<Task | null>;
  submit(task: Task): Promise<unknown>;
  /** Hangs up, also on a long-poll. */
  close(): Promise<void>;
}

export type Connect = (url: string, token: string) => Agent | Promise<Agent>;

export const AGENTS = 16;
export const LONGEST_WAIT_SECONDS = 25;

export function byRest(url: string, token: string): Agent {
  const http = openHttp(url);
  return {
    pull: async (wait) =>
      (await http.get<Data<Task | null>>(`/work/next?wait_seconds=${wait}`, token)).data,
    submit: (task) => http.post(`/work/${task.claim}/result`, token, { result: solve(task) }),
    close: () => http.close(),
  };
}

export async function byMcpClient(url: string, token: string): Promise<Agent> {
  const client = new Client({ name: 'murmur-bench', version: '1.0.0' });
  const requestInit = { headers: { authorization: `Bearer ${token}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', url), { requestInit }));
  return withTools(
    (call) => client.callTool(call),
    () => client.close(),
  );
}

/** The same calls without the client, whose own CPU time competes with the server's. */
export function byJsonRpc(url: string, token: string): Agent {
  const http = openHttp(url, {
    accept: 'application/json, text/event-stream',
    'mcp-protocol-version': LATEST_PROTOCOL_VERSION,
  });
  let id = 0;
  return withTools(
    async (params) => {
      const request = { jsonrpc: '2.0', id: ++id, method: 'tools/call', params };
      const reply = await http.post<{ result?: object }>('/mcp', token, request);
      return reply.result ?? reply;
    },
    () => http.close(),
  );
}

interface ToolCall {
  name: string;
  arguments: Record<string, unknown>;
}

function withTools(send: (call: ToolCall) => Promise<object>, close: Agent['close']): Agent {
  async function call<T>(name: string, args: ToolCall['arguments']): Promise<T> {
    const reply = await send({ name, arguments: args });
    const envelope = (reply as { structuredContent?: Data<T> & { ok: boolean } }).structuredContent;
    if (!envelope?.ok) throw new Error(`${name} answered ${JSON.stringify(reply).slice(0, 500)}`);
    return envelope.data;
  }
  return {
    pull: (wait) => call('pull_task', { wait_seconds: wait }),
    submit: (task) => call('submit_result', { claim: task.claim, result: solve(task) }),
    close,
  };
}

/** Agents that are driven by hand, over REST, until the lab closes. */
export async function hireAgents(lab: Lab, system: System, count: number): Promise<Agent[]> {
  const agents = (await system.agentTokens(count)).map((token) => byRest(system.url, token));
  lab.defer(() => Promise.all(agents.map((agent) => agent.close())));
  return agents;
}

export async function nextTask(agent: Agent): Promise<Task> {
  const task = await agent.pull(LONGEST_WAIT_SECONDS);
  if (!task) throw new Error(`No task came within ${LONGEST_WAIT_SECONDS} s`);
  return task;
}

/** Has agents long-poll and do every task for as long as `work` takes. */
export async function withAgents<T>(
  system: System,
  work: () => Promise<T>,
  { count = AGENTS, connect = byRest }: { count?: number; connect?: Connect } = {},
): Promise<T> {
  const tokens = await system.agentTokens(count);
  const agents = await Promise.all(tokens.map((token) => connect(system.url, token)));
  const working = agents.map(async (agent): Promise<never> => {
    for (;;) {
      const task = await agent.pull(LONGEST_WAIT_SECONDS);
      if (task) await agent.submit(task);
    }
  });
  try {
    return await Promise.race([work(), ...working]);
  } finally {
    await Promise.all(agents.map((agent) => agent.close()));
  }
}
