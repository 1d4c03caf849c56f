import { invalidField, MurmurError } from '../../../base/errors.js';
import { type JsonText, members } from '../../../base/json-text.js';
import { assigneeOf, namedPipeline } from '../../../catalog/choose.js';
import type { Sql } from '../../../db/database.js';
import type { RunContext } from '../../../runs/core/context.js';
import { selectOwn } from '../../../runs/core/own-run.js';
import { describeRun } from '../../../runs/start/describe.js';
import type { NewRun } from '../../../runs/start/new-run.js';
import { startRun } from '../../../runs/start/start.js';
import { inAttempt } from '../../../runs/core/trace.js';
import { RECORD_COLUMNS, type RunRecord } from '../../../runs/views/read.js';
import { setAside } from '../../../work/aside.js';
import { changeUnderClaim } from '../../../work/claims.js';
import type { WorkContext } from '../../../work/context.js';
import { permitDelegate } from '../../../work/rules/delegates.js';
import { handDown } from '../../../work/rules/inherited.js';
import type { Delegator } from './delegator.js';

const MAX_DEPTH = 5;

export interface DelegateCall {
  name: string;
  args: JsonText;
  key: string;
}

/**
 * The id of the run that this call has started, now or earlier. One transaction under the claim
 * starts it, notes it and sets the claim aside, so no child is ever without a parent that waits.
 */
export async function childOf(
  ctx: WorkContext,
  parent: Delegator,
  call: DelegateCall,
): Promise<string> {
  const { caller, claim } = parent;
  async function earlier(sql: Sql): Promise<string | undefined> {
    const [row] = await sql.query<{ child_id: string }>(
      'select child_id from delegations where claim_hash = $1 and call_key = $2',
      [claim.claim_hash, call.key],
    );
    return row?.child_id;
  }

  const known = await earlier(ctx.db);
  if (known) return known;
  const kits = await permitDelegate(ctx, parent, call);
  const describe = (): Promise<NewRun> => describeChild(ctx, parent, call);
  const { runId } = await startRun(ctx, caller, undefined, describe, (insert) =>
    changeUnderClaim(ctx, caller, claim, async (run) => {
      // A worker that was taken for dead may have made the same call.
      const raced = await earlier(run.tx);
      if (raced) return raced;
      const childId = await insert(run.tx);
      handDown(run, childId!, kits);
      run.tx.write(
        `insert into delegations (claim_hash, call_key, run_id, delegate, child_id)
         values ($1, $2, $3, $4, $5)`,
        [claim.claim_hash, call.key, claim.run_id, call.name, childId],
      );
      setAside(run, claim, { delegate: call.name, child_run_id: childId });
      return childId;
    }),
  );
  return runId;
}

async function describeChild(
  ctx: RunContext,
  { caller, agent, claim }: Delegator,
  { name, args }: DelegateCall,
): Promise<NewRun> {
  const columns = `${RECORD_COLUMNS}, attached, coalesce(cardinality(charged_to), 0) as depth`;
  const parent = await selectOwn<RunRecord & { depth: number }>(ctx, caller, claim.run_id, columns);
  if (parent.depth >= MAX_DEPTH) {
    const message = `Delegates nest ${MAX_DEPTH} deep at most, and you are that deep: do this yourself.`;
    throw new MurmurError('conflict', 'delegate_too_deep', message);
  }
  if (!agent.delegates.includes(name)) {
    const message = 'This is no longer one of your delegates: go on without it.';
    throw new MurmurError('not_found', 'unknown_delegate', message);
  }
  const pipeline = await namedPipeline(ctx, caller, name);
  // An agent can make sense of any other field, so a model that misnames this one loses no round.
  if (pipeline.agent !== undefined && !members(args)?.size) {
    throw invalidField('request', 'is required');
  }
  const run = await describeRun(ctx, caller, {
    input: args,
    isLarge: true,
    tags: [],
    inherited: JSON.parse(claim.hidden_values ?? '[]') as string[],
    origin: 'subagent',
    runClass: parent.run_class,
    priority: parent.priority,
    assignTo: assigneeOf(pipeline, undefined),
    workspaceId: parent.workspace_id ?? undefined,
    subjectId: parent.subject_id ?? undefined,
    resourceId: parent.resource_id ?? undefined,
    parentThreadId: parent.thread_id,
  });
  const attached = parent.attached ?? undefined;
  return {
    ...run,
    pipeline,
    attached,
    tagAgain: (input) => ({ ...run.tagAgain!(input), attached }),
    parentRunId: parent.id,
    delegated: true,
    parentSpan: (await inAttempt(ctx, claim))?.ref,
  };
}
