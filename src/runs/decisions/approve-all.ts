import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import { changeRun } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { askingSubtasks, cursorPosition, type OwnRun, ownRun } from '../core/named.js';
import { checkAnswer } from './check.js';
import { type CheckedAnswer, type Gate, passGate } from './gates.js';
import { unansweredOf } from './unanswered.js';

export interface ApproveAll {
  subtask?: string;
  comment?: string;
  /** From the batch before. */
  cursor?: string;
}

export interface ApprovedBatch {
  approved: number;
  /** The questions that are open once this batch is done. */
  left: { approvals: number; inputs: number; asks: number };
  next_cursor: string | null;
}

// A batch holds the run's lock, for which its agents' claims and results wait.
const BATCH = 500;

/**
 * Approves one batch. The cursor is the newest gate that was open at the first, so one that opens
 * later, such as the next revision of a draft, is left for someone to read.
 */
export async function approveAll(
  ctx: RunContext,
  caller: Caller,
  id: string,
  { subtask, comment, cursor }: ApproveAll,
): Promise<ApprovedBatch> {
  const own = await ownRun(ctx, caller, id);
  const asking = askingSubtasks(own.pipeline, subtask);
  const approvals = asking.filter((id) => own.pipeline.subtasks.get(id)!.gate?.kind === 'approval');
  const newest = cursor ?? (await newestGate(ctx.db, own.id, approvals));
  const upTo = newest === undefined ? 0 : await cursorPosition(ctx.db, own.id, newest);
  const answers = await checkedApprovals(ctx, caller, own, approvals);

  return changeRun(ctx, { runId: own.id, requestId: caller.requestId }, async (run) => {
    const { status } = run.state;
    // Between two batches, others may have answered the rest, and the run may have succeeded.
    if (!isOngoing(status) && !(cursor && status === 'completed')) {
      const message = `This run is ${status}, and waits for no answer.`;
      throw new MurmurError('conflict', 'run_not_awaiting_input', message);
    }
    const gates = await run.tx.queryOnce<Gate>(
      `select id, subtask_id from tasks
       where run_id = $1 and gate_until > (select clock_timestamp())
         and subtask_id = any($2) and position <= $3
       order by position limit ${BATCH + 1}`,
      [own.id, [...answers.keys()], upTo],
    );
    run.decider = caller;
    const batch = gates.slice(0, BATCH);
    for (const gate of batch) {
      passGate(run, gate, answers.get(gate.subtask_id)!, comment || undefined, ctx.settings.limits);
    }
    return {
      approved: batch.length,
      left: await countLeft(run.tx, own.id, asking, approvals),
      next_cursor: gates.length > BATCH ? newest! : null,
    };
  });
}

async function newestGate(sql: Sql, runId: string, ids: string[]): Promise<string | undefined> {
  const [gate] = await sql.queryOnce<{ id: string }>(
    `select id from tasks where run_id = $1 and gate_until is not null and subtask_id = any($2)
     order by position desc limit 1`,
    [runId, ids],
  );
  return gate?.id;
}

/** An approval is the same for all gates of a subtask, and is checked before the run is locked. */
async function checkedApprovals(
  ctx: RunContext,
  caller: Caller,
  run: OwnRun,
  subtaskIds: string[],
): Promise<Map<string, CheckedAnswer>> {
  const answers = new Map<string, CheckedAnswer>();
  for (const target of subtaskIds) {
    const decision = { action: 'approve', target, payloadPointer: '' } as const;
    const outcome = (await checkAnswer(ctx, caller, run, decision))?.outcome;
    if (outcome instanceof MurmurError) throw outcome;
    if (outcome) answers.set(target, outcome);
  }
  return answers;
}

async function countLeft(
  sql: Sql,
  runId: string,
  asking: string[],
  approvals: string[],
): Promise<ApprovedBatch['left']> {
  const [left] = await sql.queryOnce<ApprovedBatch['left']>(
    `select count(*) filter (where subtask_id = any($3)) as approvals,
            count(*) filter (where subtask_id <> all($3) and subcommand is null) as inputs,
            count(subcommand) as asks
     from (${unansweredOf('$1')}) q where subtask_id = any($2)`,
    [runId, asking, approvals],
  );
  return left!;
}
