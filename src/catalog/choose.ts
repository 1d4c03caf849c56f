// The pipeline that a start asks for.
import { invalidField, MurmurError, type Problem } from '../base/errors.js';
import { type JsonText, stringIn } from '../base/json-text.js';
import { quote } from '../base/wording.js';
import { hostedAgent } from '../config/hosted-agents.js';
import { urlsOf } from '../pipeline/model/build.js';
import { isBuiltIn } from '../pipeline/model/built-in-names.js';
import type { Pipeline } from '../pipeline/model/model.js';
import type { Caller } from '../tenants/caller.js';
import { builtInPipeline } from './built-in.js';
import type { CatalogContext } from './context.js';
import {
  checkDefinition,
  type CheckedDefinition,
  findPipeline,
  findVersion,
  type PipelineRef,
  storeUnlisted,
} from './pipelines.js';

/** A registered pipeline hides a built-in one, or a hosted agent, of its name. */
export function namedPipeline(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
): Promise<PipelineRef> {
  return findPipeline(ctx, caller, id).catch(async (error: unknown) => {
    if (!isMissing(error)) throw error;
    if (isBuiltIn(id)) return builtInPipeline(ctx, caller, id);
    if (!(await hostedAgent(ctx, caller.publisherId, id))) throw error;
    return { ...(await builtInPipeline(ctx, caller, 'direct')), agent: id };
  });
}

/** The columns of the runs that a filter by this id asks for. It may be a hosted agent's. */
export async function runsNamed(
  ctx: CatalogContext,
  caller: Caller,
  id: string | undefined,
): Promise<{ pipeline_id?: string; assign_to?: string }> {
  if (id === undefined || !(await hostedAgent(ctx, caller.publisherId, id))) {
    return { pipeline_id: id };
  }
  return findVersion(ctx, caller, id).then(
    () => ({ pipeline_id: id }),
    (error: unknown) => {
      if (!isMissing(error)) throw error;
      return { pipeline_id: 'direct', assign_to: id };
    },
  );
}

function isMissing(error: unknown): boolean {
  return error instanceof MurmurError && error.kind === 'not_found';
}

/** Who gets the run's tasks, given the `assign_to` of its start. */
export function assigneeOf({ agent }: PipelineRef, asked: string | undefined): string | undefined {
  if (agent === undefined || asked === undefined || asked === agent) return agent ?? asked;
  throw invalidField('assign_to', `must be left out of a start of the agent ${quote(agent)}`);
}

/** An inline definition, as an object or as a string of YAML. */
export async function planPipeline(
  ctx: CatalogContext,
  caller: Caller,
  plan: JsonText,
): Promise<PipelineRef> {
  let checked: CheckedDefinition;
  try {
    checked = await checkDefinition(ctx, caller, stringIn(plan) ?? plan);
  } catch (error) {
    if (!(error instanceof MurmurError) || error.kind !== 'invalid') throw error;
    const found: Problem[] = error.details.problems ?? [{ pointer: '', message: error.code }];
    const problems = found.map(({ pointer, message }) => ({ pointer: `/plan${pointer}`, message }));
    throw new MurmurError('invalid', 'input_plan_invalid', error.message, { problems });
  }
  const why = caller.kinds.includes('admin') ? undefined : whyAdmin(checked.pipeline);
  if (why) throw new MurmurError('forbidden', 'wrong_token_kind', why);
  return storeUnlisted(ctx, caller, checked);
}

/** A plan must not give its sender what only an admin can give. `verify` is one of the URLs. */
function whyAdmin(plan: Pipeline): string | undefined {
  if (urlsOf(plan).length > 0) {
    return "A plan that names a URL needs an admin token: the publisher's bearer goes there.";
  }
  if ([...plan.subtasks.values()].some(({ kit }) => kit.tools.length > 0)) {
    return "A plan with 'tools' needs an admin token: they are called with the publisher's credentials.";
  }
  return (
    plan.remember && "A plan with 'remember' needs an admin token: later runs read what it stores."
  );
}
