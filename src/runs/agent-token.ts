import type { Caller } from '../tenants/caller.js';
import { mintRunToken } from '../tenants/tokens.js';
import type { RunContext } from './core/context.js';
import { ownRunId } from './core/own-run.js';

export interface Handoff {
  id: string;
  token: string;
  expires_at: Date;
  mcp_url: string;
  prompt: string;
}

/** All that someone else's agent needs in order to work on one run. */
export async function createHandoff(
  ctx: RunContext,
  caller: Caller,
  id: string,
  expiresInMs: number,
  baseUrl: string,
  agentName?: string,
  label?: string,
): Promise<Handoff> {
  const runId = await ownRunId(ctx, caller, id);
  const minted = await mintRunToken(ctx, caller, runId, expiresInMs, agentName, label);
  const mcpUrl = `${baseUrl}/mcp`;
  const prompt = [
    `Connect to the MCP server at ${mcpUrl} (Streamable HTTP) with the header`,
    `"Authorization: Bearer ${minted.token}".`,
    `Call pull_task with {"run_id": "${runId}"}. Do what the task's instructions say, using`,
    'task_tool for its subcommands, and send your result with submit_result.',
    'Repeat until pull_task answers with "data": null, and no retry_after.',
  ].join(' ');
  return {
    id: minted.id,
    token: minted.token,
    expires_at: minted.expiresAt,
    mcp_url: mcpUrl,
    prompt,
  };
}
