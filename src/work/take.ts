import type { RunStatus } from '../../workflows/messages.js';
import { sha256 } from '../base/ids.js';
import { batched } from '../db/batch.js';
import type { Sql } from '../db/database.js';
import { inLineForRun } from '../runs/core/lock-line.js';
import { eventsTopic } from '../runs/core/topics.js';
import { inAttempt } from '../runs/core/trace.js';
import { requireLiveToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { endAttempts } from './attempts.js';
import { changeUnderClaim, findClaim, newClaimToken } from './claims.js';
import type { WorkContext } from './context.js';
import { SMALL_INPUT_BYTES, withRoomForInput } from './input-room.js';
import type { Withheld } from './line.js';
import { readRevision } from './revision.js';
import { readSkipped } from './skipped.js';
import {
  type InputParts,
  readClaimedTask,
  type StoredTask,
  taskView,
  type TaskView,
} from './task-view.js';
import { toolboxOf } from './toolbox/toolbox.js';

/** The tasks that a pull may get. No publisher means all of them. */
export interface Scope {
  publisherId: string | undefined;
  runId: string | undefined;
  pipelineId: string | undefined;
  unwanted?: Unwanted;
}

/** As the type of that name in SQL. */
export interface Unwanted {
  /** All that are not assigned to the caller's name. */
  unassigned: boolean;
  task_ids: string[];
}

export interface Miss extends Withheld {
  run_status?: RunStatus | null;
  /** How long the longest-waiting run in scope has been between steps. */
  age_ms: number | null;
}

interface ClaimedTask extends Omit<StoredTask, 'input_parts'> {
  /** Of its pull in the batch, from 1. */
  place: number;
  publisher_id: string;
  subtask_id: string;
  pipeline_key: number;
  pipeline_version: number;
  /** Its run has tagged values. */
  hides: boolean;
  personal: boolean | null;
  inherits: boolean;
  revision: number;
  input_bytes: number;
  /** Null for a large input, which is read apart: a batch's answer is one string. */
  input_parts: InputParts | null;
}

/**
 * Pulls with the same key share a look at the queue, and one wake-up. What they pass over is part
 * of it, or a pull could use up the news of a task that only its neighbour wants.
 */
export function scopeKey({ publisherId, runId, pipelineId, unwanted }: Scope): string {
  return JSON.stringify([publisherId, runId, pipelineId, unwanted]);
}

/** One look at the queue. `token` is for the claim, if the caller has to know it beforehand. */
export async function takeTask(
  ctx: WorkContext,
  caller: Caller,
  scope: Scope,
  token = newClaimToken(),
): Promise<TaskView | Miss> {
  const hash = sha256(token);
  for (;;) {
    const found = await claimTasks(ctx.db, scopeKey(scope), { scope, caller, hash });
    if (found === 'dead_token') await requireLiveToken(ctx, caller.tokenId);
    if (typeof found === 'string') continue;
    if (!('task_id' in found)) return found;

    const { run_id, publisher_id, task_id, subtask_id, pipeline_key, pipeline_version } = found;
    caller.touchedRunId = run_id;
    ctx.metrics.claims.inc();
    ctx.notifications.publish(eventsTopic(run_id));
    ctx.relay.send(run_id, 'soon');
    const pipeline = await ctx.pipelines.get(ctx.db, pipeline_key);
    const subtask = pipeline.subtasks.get(subtask_id)!;
    const facts = {
      claim_hash: hash,
      number: found.attempt,
      expires_at: new Date(found.expires_at),
      run_id,
      publisher_id,
      task_id,
      subtask_id,
      pipeline_key,
      pipeline_version,
      agent: caller.agent,
      personal: found.personal,
      hosted: caller.hostedKit !== undefined,
      inherits: found.inherits,
    };
    if (!found.hides) ctx.recentClaims.set(token, { ...facts, hidden_values: null });
    const { input_parts, input_bytes } = found;
    try {
      const revision =
        found.revision > 0 ? await readRevision(ctx.db, pipeline, task_id) : undefined;
      const skipped = await readSkipped(ctx.db, pipeline, subtask, task_id);
      const toolbox = await toolboxOf(ctx, caller, { ...facts, pipeline, subtask });
      const span = (await inAttempt(ctx, facts))?.ref;
      const around = { revision, skipped, toolbox, span };
      if (input_parts) return taskView(token, subtask, { ...found, input_parts }, around);
      return await withRoomForInput(caller, publisher_id, input_bytes, async () =>
        taskView(token, subtask, await readClaimedTask(ctx.db, hash), around),
      );
    } catch (error) {
      // If this fails too, the claim is left to expire.
      await handBack(ctx, caller, token).catch(() => undefined);
      throw error;
    }
  }
}

/** Returns a task whose claim never reached its agent to its place, without using up an attempt. */
export async function handBack(ctx: WorkContext, caller: Caller, token: string): Promise<void> {
  // A token for one claim took nothing by its pull, and can pull the same task again.
  if (caller.claim !== undefined) return;
  const claim = await findClaim(ctx, caller, token);
  await changeUnderClaim(ctx, caller, claim, (run) =>
    endAttempts(run, [claim], 'released', 'The agent had gone before it got the task.', 'own'),
  );
}

/** Of these names, those to which ready tasks in a scope are assigned. */
export async function namesWithTasks(sql: Sql, scope: Scope, names: string[]): Promise<string[]> {
  const rows = await sql.query<{ name: string }>(
    `select name from unnest($1::text[]) name, lane_prefix(name, $2, $4) prefix
     where (head_of_lane($3, prefix, prefix || '!')).rank is not null`,
    [names, scope.publisherId, scope.runId, scope.pipelineId],
  );
  return rows.map(({ name }) => name);
}

type Answer =
  { dead_tokens: string[] } | (Miss & { tasks: ClaimedTask[]; misses: (Withheld | null)[] | null });

const claimTasks = batched<
  { scope: Scope; caller: Caller; hash: Buffer },
  ClaimedTask | Miss | 'dead_token' | 'again'
>(async (sql, pulls) => {
  const { publisherId, runId, pipelineId, unwanted } = pulls[0]!.scope;
  const skip = unwanted ? ', row($10, $11)::unwanted' : '';
  const claim = (): Promise<{ answer: Answer }[]> =>
    sql.query(`select claim_tasks($1, $2, $3, $4, $5, $6, $7, $8, $9, false${skip}) as answer`, [
      publisherId,
      runId,
      pipelineId,
      pulls.map(({ caller }) => caller.tokenId),
      pulls.map(({ caller }) => caller.agent.name),
      pulls.map(({ caller }) => caller.agent.label),
      pulls.map(({ hash }) => hash),
      pulls.map(({ caller }) => caller.requestId),
      SMALL_INPUT_BYTES,
      ...(unwanted ? [unwanted.unassigned, unwanted.task_ids] : []),
    ]);
  const [row] = await (runId === undefined ? claim() : inLineForRun(runId, claim));
  const { answer } = row!;
  if ('dead_tokens' in answer) {
    return pulls.map(({ caller }) =>
      answer.dead_tokens.includes(caller.tokenId) ? 'dead_token' : 'again',
    );
  }
  // A pull with neither was meant a task of a run that is busy, or that has just ended.
  const { tasks, misses, ...miss } = answer;
  const given = new Map(tasks.map((task) => [task.place - 1, task]));
  return pulls.map(
    (_, at) => given.get(at) ?? (misses?.[at] ? { ...miss, ...misses[at] } : 'again'),
  );
});
