// Deleting on a publisher's request. When one of these answers, with "not found" too, Postgres has
// nothing left of the runs but their audit entries.
import { isOngoing } from '../../../workflows/ready-set.js';
import { deletePlansIfUnused } from '../../catalog/unlisted.js';
import { forgetRemovedRun, forgetRuns, forgetSubject } from '../../knowledge/memory/forget.js';
import type { Caller } from '../../tenants/caller.js';
import { changePublisher } from '../../tenants/change.js';
import { deleteChatTokens } from '../../tenants/chat-tokens.js';
import { changeRun, ignoreIfGone, runNotFound } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { abortRun } from '../core/lifecycle.js';
import { ownRunId } from '../core/own-run.js';
import { eventsTopic } from '../core/topics.js';
import { endWorkflows } from '../temporal/deleted.js';
import { tellBeforeDeleting } from '../traces/deleting.js';
import { deleteRows, halfDeleted, removeRuns, RUNS_PER_BATCH } from './remove.js';

// A request begins no further batch after either of these, so that it is answered in good time.
const RUNS_PER_REQUEST = 1000;
const REQUEST_MS = 10_000;

/** Answers with our id of the run. */
export async function deleteRun(ctx: RunContext, caller: Caller, id: string): Promise<string> {
  const runId = await ownRunId(ctx, caller, id).catch(ignoreIfGone);
  if (runId !== undefined && (await deleteBatch(ctx, caller, [runId], 'id')) > 0) return runId;
  if (runId === undefined) await forgetRemovedRun(ctx, caller, id);
  await finishEarlierRequests(ctx, caller);
  throw runNotFound();
}

/**
 * Its chat tokens, so that no page adds to the rest: its memory items, its runs, oldest first, and
 * its threads. With `more`, it has to be called again.
 */
export async function deleteRunsOfSubject(
  ctx: RunContext,
  caller: Caller,
  subjectId: string,
): Promise<{ deleted: number; items: number; more: boolean }> {
  await deleteChatTokens(ctx.db, caller.publisherId, subjectId);
  const items = await forgetSubject(ctx, caller, subjectId);
  const deadline = performance.now() + REQUEST_MS;
  for (let deleted = 0; ;) {
    const runs = await ctx.db.query<{ id: string }>(
      `select id from runs where publisher_id = $1 and subject_id = $2
       order by created_at limit ${RUNS_PER_BATCH}`,
      [caller.publisherId, subjectId],
    );
    if (runs.length === 0 && !(await dropThreads(ctx, caller, subjectId))) {
      await finishEarlierRequests(ctx, caller);
      return { deleted, items, more: false };
    }
    if (deleted >= RUNS_PER_REQUEST || performance.now() > deadline) {
      return { deleted, items, more: true };
    }
    const ids = runs.map(({ id }) => id);
    if (ids.length > 0) deleted += await deleteBatch(ctx, caller, ids, 'subject');
  }
}

/** A batch of a subject's threads that did not go with their runs. False if it has none. */
async function dropThreads(ctx: RunContext, caller: Caller, subjectId: string): Promise<boolean> {
  const dropped = await ctx.db.queryOnce(
    `select drop_threads(array_agg(key))
     from (select key from threads where publisher_id = $1 and subject_id = $2
           limit ${RUNS_PER_BATCH}) batch
     having count(*) > 0`,
    [caller.publisherId, subjectId],
  );
  return dropped.length > 0;
}

/** Answers with how many of them this call deleted: another may have been quicker. */
export async function deleteBatch(
  ctx: RunContext,
  caller: Caller,
  ids: string[],
  chosenBy: 'id' | 'subject' | 'thread' | 'parent',
): Promise<number> {
  let deleted = 0;
  // A second round is for a failed run that was retried between our two looks at it.
  for (let left = ids; left.length > 0;) {
    await cancelOngoing(ctx, caller, left);
    deleted += await deleteDelegated(ctx, caller, left);
    await tellBeforeDeleting(ctx, left);
    const { removed, ongoing } = await removeEnded(ctx, caller, left, chosenBy);
    for (const id of removed) ctx.notifications.publish(eventsTopic(id));
    deleted += removed.length;
    left = ongoing;
  }
  try {
    while (await endWorkflows(ctx, ids));
  } catch (err) {
    ctx.log.warn({ err }, 'The workflows of deleted runs will be ended once Temporal is back');
  }
  while (await deleteRows(ctx.db, ids));
  return deleted;
}

/**
 * What a run delegated holds parts of its input, so it goes too. It goes first: a request that is
 * sent again can find it only through its parent.
 */
async function deleteDelegated(ctx: RunContext, caller: Caller, ids: string[]): Promise<number> {
  const children = await ctx.db.queryOnce<{ child_id: string }>(
    `select child_id from delegations
     where run_id = any($1) and exists (select from runs where id = child_id)`,
    [ids],
  );
  let deleted = 0;
  while (children.length > 0) {
    const batch = children.splice(0, RUNS_PER_BATCH).map(({ child_id }) => child_id);
    deleted += await deleteBatch(ctx, caller, batch, 'parent');
  }
  return deleted;
}

async function cancelOngoing(ctx: RunContext, { requestId }: Caller, ids: string[]): Promise<void> {
  const ongoing = await ctx.db.queryOnce<{ id: string }>(
    'select id from runs where id = any($1) and ended_at is null',
    [ids],
  );
  for (const { id: runId } of ongoing) {
    await changeRun(ctx, { runId, requestId }, async (run) => {
      if (!isOngoing(run.state.status)) return;
      const text = 'The publisher cancelled it in order to delete it.';
      await abortRun(run, 'cancelled', { code: 'CANCELLED', text });
      // A failure webhook would tell of a run that its receiver can no longer read.
      run.state.webhook_status = 'none';
      run.tx.write('delete from watches where run_id = $1', [runId]);
    }).catch(ignoreIfGone);
  }
}

interface LockedRun {
  id: string;
  ended: boolean;
  pipeline_key: number;
  pipeline_id: string;
  pipeline_version: number;
}

/** One transaction, so a run is gone exactly if the audit log says so. */
function removeEnded(
  ctx: RunContext,
  caller: Caller,
  ids: string[],
  chosenBy: string,
): Promise<{ removed: string[]; ongoing: string[] }> {
  return changePublisher(ctx, caller, async (change) => {
    const { tx } = change;
    // Two statements, so that the second reads what the last holder of a lock wrote.
    await tx.queryOnce('select from run_heads where run_id = any($1) order by run_id for update', [
      ids,
    ]);
    const runs = await tx.queryOnce<LockedRun>(
      `select id, ended_at is not null as ended, pipeline_key, pipeline_id, pipeline_version
       from runs where id = any($1) order by created_at`,
      [ids],
    );
    const ended = runs.filter((run) => run.ended);
    const removed = ended.map(({ id }) => id);
    await removeRuns(tx, removed, caller.publisherId);
    await forgetRuns(change, removed);
    await tx.queryOnce(
      'update runs set parent_run_id = null where publisher_id = $1 and parent_run_id = any($2)',
      [caller.publisherId, removed],
    );
    await deletePlansIfUnused(
      tx,
      ended.filter((run) => run.pipeline_version === 0).map((run) => run.pipeline_key),
    );
    // A subject, an alias and the id of an inline plan are the publisher's words, and may be
    // just what it wants to be rid of.
    for (const { id, pipeline_id: pipelineId, pipeline_version: version } of ended) {
      await change.audit('run_deleted', undefined, {
        run_id: id,
        pipeline_id: version > 0 ? pipelineId : undefined,
        chosen_by: chosenBy,
      });
    }
    return { removed, ongoing: runs.filter((run) => !run.ended).map(({ id }) => id) };
  });
}

/** A request may be a repeat of one whose gateway died when the runs had vanished but no more. */
export async function finishEarlierRequests(
  ctx: RunContext,
  { publisherId }: Caller,
): Promise<void> {
  let ids: string[];
  do {
    ids = await halfDeleted(ctx.db, publisherId);
    while (ids.length > 0 && (await deleteRows(ctx.db, ids)));
  } while (ids.length === RUNS_PER_BATCH);
}
