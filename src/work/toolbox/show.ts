// The built-in `show`, of a subtask with `ui: a2ui`: what it is given goes to the run's events.
import { HIDDEN } from '../../base/credentials.js';
import { validationError } from '../../base/errors.js';
import { elements, type JsonText, members, raw, toJson } from '../../base/json-text.js';
import { DEFAULT_LIMITS, requireSize } from '../../base/limits.js';
import { SHOW } from '../../pipeline/model/built-in-names.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import { createMask } from '../../redaction/mask.js';
import { changeUnderClaim } from '../claims.js';
import type { WorkContext } from '../context.js';
import type { ToolReply } from '../endpoint.js';
import { readCatalogue } from '../ui/catalogue.js';
import { checkMessages, messagesSchema } from '../ui/check.js';
import { guideTo } from '../ui/guide.js';
import { looseEnds } from '../ui/loose-ends.js';
import type { Tool, ToolUse } from './tool.js';

export const SHOW_ARGS = compileSchema(
  JSON.stringify({
    type: 'object',
    required: ['messages'],
    properties: { messages: { type: 'array', minItems: 1, items: { type: 'object' } } },
  }),
  DEFAULT_LIMITS,
);

const HIDDEN_PARTS = `Values that the run keeps secret were shown as ${HIDDEN}.`;

let loaded: Tool | undefined;

/** `show`, or none. The catalogue is read when a task first needs it. */
export async function uiTools({ ui }: Subtask): Promise<Tool[]> {
  if (!ui) return [];
  return [(loaded ??= await showTool())];
}

async function showTool(): Promise<Tool> {
  const catalogue = await readCatalogue();
  const schema = messagesSchema(catalogue);
  return {
    name: SHOW,
    help: guideTo(catalogue),
    inputSchema: SHOW_ARGS,
    timeoutMs: 15_000,
    after: [],
    send: (ctx, use) => show(ctx, use, schema),
  };
}

async function show(ctx: WorkContext, use: ToolUse, schema: JsonText): Promise<ToolReply> {
  const { limits } = ctx.settings;
  const { claim, args } = use.call;
  const messages = members(args)!.get('messages')!;
  requireSize('messages', messages, limits, 'uiBytes');
  const shown = await ctx.inTurn(claim.publisher_id, () => {
    const problems = checkMessages(schema, messages, limits);
    if (problems.length === 0) return createMask(claim.hidden_values).json(messages);
    throw validationError(problems, 'Nothing was shown: correct these and send all of it again.');
  });
  const redacted = shown !== messages;
  const { task_id, subtask_id } = claim;
  await changeUnderClaim(ctx, use.caller, claim, (run) => {
    const payload = { task_id, subtask_id, messages: raw(shown) };
    return Promise.resolve(run.events.push({ type: 'step.ui', payload, redacted }));
  });
  const warnings = [...looseEnds(messages), ...(redacted ? [HIDDEN_PARTS] : [])];
  const data = { shown: elements(messages)!.length, ...(warnings.length > 0 && { warnings }) };
  return { ok: true, text: toJson({ ok: true, data }) };
}
