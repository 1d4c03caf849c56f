import { assigneeOf, namedPipeline } from '../../catalog/choose.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { hiddenValues } from '../core/own-run.js';
import type { RunRecord } from '../views/read.js';
import { describeRun, type RunRequest } from './describe.js';
import type { NewRun } from './new-run.js';

/** The next run of a thread. It gets its parent's output as `previous`. */
export async function describeContinuation(
  ctx: RunContext,
  caller: Caller,
  parent: RunRecord,
  name: string,
  request: RunRequest,
): Promise<NewRun> {
  const { pipeline_key: key, pipeline_id: id, pipeline_version: version } = parent;
  const pipeline =
    name === id && version === 0 ? { key, id, version } : await namedPipeline(ctx, caller, name);
  const previous: [string, string][] = parent.output === null ? [] : [['previous', parent.output]];
  const inherited = await hiddenValues(ctx, caller, parent.id);
  const run = await describeRun(ctx, caller, { ...request, addedInput: previous, inherited });
  return {
    ...run,
    pipeline,
    runClass: run.runClass ?? parent.run_class,
    priority: run.priority ?? parent.priority,
    assignTo: assigneeOf(pipeline, run.assignTo) ?? parent.assign_to ?? undefined,
    workspaceId: run.workspaceId ?? parent.workspace_id ?? undefined,
    subjectId: run.subjectId ?? parent.subject_id ?? undefined,
    threadId: parent.thread_id,
    parentRunId: parent.id,
    parentThreadId: run.parentThreadId ?? parent.thread_id,
  };
}
