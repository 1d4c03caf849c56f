import { namedPipeline } from '../../catalog/choose.js';
import { createMask } from '../../redaction/mask.js';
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
  const run = await describeRun(ctx, caller, { ...request, addedInput: previous });
  // What the parent hid stays hidden, in `previous` and wherever an agent repeats it.
  const values = [...(await hiddenValues(ctx, caller, parent.id)), ...(run.hidden?.values ?? [])];
  const shownInput = createMask(null, values).json(run.hidden?.shownInput ?? run.input);
  return {
    ...run,
    pipeline,
    hidden: values.length > 0 ? { shownInput, values } : run.hidden,
    runClass: run.runClass ?? parent.run_class,
    workspaceId: run.workspaceId ?? parent.workspace_id ?? undefined,
    subjectId: run.subjectId ?? parent.subject_id ?? undefined,
    threadId: parent.thread_id,
    parentRunId: parent.id,
    parentThreadId: run.parentThreadId ?? parent.thread_id,
  };
}
