// Each of an agent's delegates, as a tool that starts a child run and answers with how it ended.
import { errorEnvelope, type ErrorKind, MurmurError } from '../../../base/errors.js';
import { type JsonText, toJson } from '../../../base/json-text.js';
import { quote } from '../../../base/wording.js';
import { namedPipeline } from '../../../catalog/choose.js';
import type { RunContext } from '../../../runs/core/context.js';
import type { WorkContext } from '../../../work/context.js';
import { kitsOf } from '../../../work/kits.js';
import { fitReply } from '../../../work/reading/kept-replies.js';
import { isHidden } from '../../../work/rules/permissions.js';
import type { ExtraTool } from '../../loop/job.js';
import { patiently } from '../leases/patience.js';
import { Pause } from '../leases/pause.js';
import { collectChild } from './collect.js';
import type { Delegator } from './delegator.js';
import { childOf, type DelegateCall } from './start.js';

const REQUEST = JSON.stringify({
  type: 'object',
  required: ['request'],
  properties: {
    request: { type: 'string', description: 'What to do, with all that it needs to know.' },
  },
});

/** What the model can mend or work around. Any other fault is the worker's to deal with. */
const REFUSALS: ErrorKind[] = ['invalid', 'not_found', 'conflict', 'too_large'];
const REFUSING_RULES = ['policy_denied', 'too_many_asks'];

/** `resumed`: the claim has a transcript, and so may have children already. */
export async function delegateTools(
  ctx: WorkContext,
  parent: Delegator,
  resumed: boolean,
): Promise<ExtraTool[]> {
  // A child is awaited even if the agent has lost that delegate since.
  const used = resumed
    ? await ctx.db.query<{ delegate: string }>(
        'select distinct delegate from delegations where claim_hash = $1 order by delegate',
        [parent.claim.claim_hash],
      )
    : [];
  const { caller, claim, agent } = parent;
  const kits = agent.delegates.length > 0 ? await kitsOf(ctx, caller, claim) : [];
  const shown = agent.delegates.filter((name) => !isHidden(kits, name));
  const names = new Set([...shown, ...used.map(({ delegate }) => delegate)]);
  return Promise.all(
    Array.from(names, async (name): Promise<ExtraTool> => ({
      name,
      ...(await describe(ctx, parent, name)),
      async call(args, key, maxChars) {
        const reply = await patiently(parent.signal, () =>
          delegate(ctx, parent, { name, args, key }),
        );
        return fitReply(ctx, parent.caller, parent.token, reply, maxChars);
      },
    })),
  );
}

async function describe(
  ctx: RunContext,
  { caller }: Delegator,
  name: string,
): Promise<Pick<ExtraTool, 'description' | 'inputSchema'>> {
  try {
    const { key, agent } = await namedPipeline(ctx, caller, name);
    if (agent !== undefined) {
      const description = `Asks the agent ${quote(name)}, and gives its answer. It sees nothing of your task but what you send.`;
      return { description, inputSchema: REQUEST };
    }
    const { description = '', initialInput } = await ctx.pipelines.get(ctx.db, key);
    return {
      description:
        `Runs the pipeline ${quote(name)} on this input, and gives its output. ${description}`.trim(),
      inputSchema: initialInput.text,
    };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return {
      description: `Cannot be used now. ${error.message}`,
      inputSchema: '{"type":"object"}',
    };
  }
}

async function delegate(
  ctx: WorkContext,
  parent: Delegator,
  call: DelegateCall,
): Promise<JsonText> {
  try {
    return await collectChild(ctx, parent, await childOf(ctx, parent, call));
  } catch (error) {
    if (error instanceof MurmurError && error.code === 'approval_pending') {
      throw new Pause('decided', (error.details.data as { target_id: string }).target_id);
    }
    if (!isRefusal(error)) throw error;
    return toJson(errorEnvelope(error));
  }
}

function isRefusal(error: unknown): error is MurmurError {
  return (
    error instanceof MurmurError &&
    (REFUSALS.includes(error.kind) || REFUSING_RULES.includes(error.code))
  );
}
