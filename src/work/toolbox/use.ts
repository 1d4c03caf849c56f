// The one way by which a call gets to a tool: its schema, the rules, a person, its cap.
import { MurmurError, type Problem, validationError } from '../../base/errors.js';
import { raw } from '../../base/json-text.js';
import { wasUnchecked } from '../../pipeline/schema/compile.js';
import type { SubcommandCall } from '../call-record.js';
import { LONGEST_IN_ALL_MS } from '../call-slots.js';
import type { WorkContext } from '../context.js';
import type { ToolReply } from '../endpoint.js';
import { GO_ON } from '../endpoint-failure.js';
import { applyRules, requireApproval } from '../policy.js';
import { isHidden } from '../rules/permissions.js';
import type { Target } from './find.js';
import type { Tool, ToolUse } from './tool.js';

// MCP hosts give up after a minute, so a wait for approval leaves the call the time it may need.
const WAIT_AND_CALL_MS = 55_000;

/** `gone` ends the wait for an approval. */
export async function useTool(
  ctx: WorkContext,
  target: Target,
  use: Omit<ToolUse, 'timeoutMs'>,
  gone: AbortSignal | undefined,
): Promise<ToolReply> {
  const { caller, call, kits } = use;
  // A hidden tool goes straight to the rules that deny it: a failed check would show its schema.
  const tool = isHidden(kits, target.tool.name) ? target.tool : await checked(ctx, call, target);
  const { needsApproval } = await applyRules(ctx, call, tool, kits);
  const callMs = tool.takeSlot ? LONGEST_IN_ALL_MS : tool.timeoutMs;
  const patience = { ms: Math.min(ctx.settings.approvalWaitMs, WAIT_AND_CALL_MS - callMs), gone };
  // Only an approved call waits for a slot, and it keeps its approval if it gets none.
  if (tool.takeSlot && needsApproval)
    await requireApproval(ctx, caller, call, { sending: false, patience });
  const slot = await tool.takeSlot?.(ctx, caller, call);
  try {
    if (needsApproval) await requireApproval(ctx, caller, call, { sending: true, patience });
    return await tool.send(ctx, { ...use, timeoutMs: (slot ?? tool).timeoutMs });
  } finally {
    await slot?.leave();
  }
}

/** Answers with the tool that the call fits. */
async function checked(
  ctx: WorkContext,
  { claim, args }: SubcommandCall,
  { tool: found, outage }: Target,
): Promise<Tool> {
  if (outage) throw outage;
  const check = ({ inputSchema }: Tool): Promise<Problem[]> =>
    ctx.inTurn(claim.publisher_id, () => inputSchema.check(args));
  let problems = await check(found);
  // A server may have changed the tool since it was listed, and told the agent so.
  const tool = (problems.length > 0 && (await found.latest?.(ctx))) || found;
  if (tool !== found) problems = await check(tool);
  const { inputSchema, after } = tool;
  // The publisher's own schemas were compiled when they were registered. A server's may be faulty.
  if (tool.server && wasUnchecked(problems)) {
    const message = `The call was not sent, and the fault may be in the tool's schema: ${GO_ON}.`;
    throw validationError(problems, message);
  }
  if (problems.length > 0) {
    const message = 'The call was not sent: correct args to fit data.input_schema and call again.';
    throw validationError(problems, message, { input_schema: raw(inputSchema.text) });
  }
  const missing = after.filter((name) => !claim.succeeded.includes(name));
  if (missing.length > 0) {
    const message = `Call ${missing.map((name) => `"${name}"`).join(' and ')} first, and then this again.`;
    throw new MurmurError('declined', 'precondition_failed', message, { data: { missing } });
  }
  return tool;
}
