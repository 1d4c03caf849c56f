import type { Pipeline } from '../../pipeline/model/model.js';
import { fillDefaults } from '../../pipeline/schema/defaults.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import type { NewRun } from './new-run.js';

/** The run with the defaults of its input filled in, if its pipeline asks for that. */
export async function withDefaults(
  ctx: RunContext,
  caller: Caller,
  pipeline: Pipeline,
  run: NewRun,
): Promise<NewRun> {
  if (!pipeline.fillDefaults) return run;
  return ctx.inTurn(caller.publisherId, () => {
    const input = fillDefaults(pipeline.initialInput.text, run.input, ctx.settings.limits);
    return input === run.input ? run : { ...run, input, ...run.tagAgain?.(input) };
  });
}
