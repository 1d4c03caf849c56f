import { MurmurError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { hostedAgentsOf } from '../../config/hosted-agents.js';
import type { Budget } from '../../config/model.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import type { RunContext } from '../core/context.js';

/**
 * Refuses a budget of cost if a hosted agent that may work on the run has a model with no price:
 * its calls would count as free. Do not call it inside a transaction.
 */
export async function requirePrices(
  ctx: RunContext,
  publisherId: string,
  { subtasks }: Pipeline,
  { assignTo, budget }: { assignTo?: string | null; budget?: Budget },
): Promise<void> {
  if (budget?.cost === undefined) return;
  const agents = await hostedAgentsOf(ctx, publisherId);
  const forAgents = [...subtasks.values()].filter(({ gate, steps }) => !gate && !steps.length);
  const takers = [...agents.values()].filter((it) => it.takesUnassigned).map(({ id }) => id);
  const names = new Set(forAgents.flatMap((subtask) => subtask.assignTo ?? assignTo ?? takers));
  // The loop also visits the names that it adds.
  for (const name of names) {
    const agent = agents.get(name);
    agent?.delegates.forEach((delegate) => names.add(delegate));
    const unpriced = agent?.models.find(({ price }) => !price);
    if (!unpriced) continue;
    const message = `A budget of cost needs prices, and the model ${quote(unpriced.id)} of the agent ${quote(name)} has none: give it a price, or set a budget of tokens.`;
    throw new MurmurError('invalid', 'model_has_no_price', message);
  }
}
