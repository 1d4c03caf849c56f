import type { JsonText } from '../../base/json-text.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { selectOwn } from '../core/own-run.js';

/** A run's initial input as lists show it, whatever its size. */
export async function getInput(ctx: RunContext, caller: Caller, id: string): Promise<JsonText> {
  const columns = 'id, coalesce(shown_input, input) as input';
  return (await selectOwn<{ id: string; input: JsonText }>(ctx, caller, id, columns)).input;
}
