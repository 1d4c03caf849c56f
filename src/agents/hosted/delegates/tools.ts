// Each of an agent's delegates, as a tool that starts a child run and answers with how it ended.
import { errorEnvelope, type ErrorKind, MurmurError } from '../../../base/errors.js';
import { type JsonText, toJson } from '../../../base/json-text.js';
import { quote } from '../../../base/wording.js';
import { namedPipeline } from '../../../catalog/choose.js';
import type { RunContext } from '../../../runs/core/context.js';
import { fitReply } from '../../../work/reading/kept-replies.js';
import type { ExtraTool } from '../../loop/job.js';
import { patiently } from '../leases/patience.js';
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

/** `resumed`: the claim has a transcript, and so may have children already. */
export async function delegateTools(
  ctx: RunContext,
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
  const names = new Set([...parent.agent.delegates, ...used.map(({ delegate }) => delegate)]);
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

async function delegate(ctx: RunContext, parent: Delegator, call: DelegateCall): Promise<JsonText> {
  try {
    return await collectChild(ctx, parent, await childOf(ctx, parent, call));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return toJson(errorEnvelope(error));
  }
}

function isRefusal(error: unknown): error is MurmurError {
  return error instanceof MurmurError && REFUSALS.includes(error.kind);
}
