import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';
import { canonical } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import { changeRun, type Work } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { abortRun, type Reason } from '../core/lifecycle.js';
import { selectOwn } from '../core/own-run.js';
import type { RunChange } from '../core/run-change.js';
import { answerAsk } from './asks.js';
import { type Check, checkAnswer } from './check.js';
import { actionOf, commentOf, type Decision, invalidSignal } from './decision.js';
import { passGate, rejectGate } from './gates.js';
import { type Unanswered, unansweredQuestions } from './unanswered.js';

/** All of them take effect before this answers, or none does; and so does `alongside`, last. */
export async function decide(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  decisions: Decision[],
  alongside?: Work<void>,
): Promise<void> {
  await decideIf(ctx, caller, runId, decisions, () => Promise.resolve(true), alongside);
}

/** Does `first` in the same transaction, and makes the decisions unless it answers undefined. */
export async function decideIf<Result>(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  decisions: Decision[],
  first: (tx: Sql) => Promise<Result | undefined>,
  alongside?: Work<void>,
): Promise<Result | undefined> {
  const { id, pipeline_key } = await selectOwn<{ id: string; pipeline_key: number }>(
    ctx,
    caller,
    runId,
    'id, pipeline_key',
  );
  const pipeline = await ctx.pipelines.get(ctx.db, pipeline_key);
  const checks: (Check | undefined)[] = [];
  for (const decision of decisions) {
    checks.push(await checkAnswer(ctx, caller, { id, pipeline }, decision));
  }
  return changeRun(ctx, { runId: id, requestId: caller.requestId }, async (run) => {
    const result = await first(run.tx);
    if (result === undefined) return undefined;
    run.decider = caller;
    // A rejection ends the run only at the end, so that the decisions after it find their gates.
    let rejection: Reason | undefined;
    for (const [at, decision] of decisions.entries()) {
      if (await isRepeat(run, decision)) continue;
      const question = {
        ...(await findTarget(run, decision.target)),
        messageId: decision.messageId,
      };
      const reason = apply(run, question, decision, checks[at], ctx.settings.limits);
      rejection ??= reason;
    }
    if (rejection) await abortRun(run, 'failed', rejection);
    await alongside?.(run);
    return result;
  });
}

async function isRepeat(
  run: RunChange,
  { key, action, target, payload }: Decision,
): Promise<boolean> {
  if (key === undefined) return false;
  const digest = sha256(JSON.stringify([action, target, payload && canonical(payload)]));
  const [earlier] = await run.tx.query<{ digest: Buffer }>(
    `with added as (
       insert into decisions (run_id, key, publisher_id, digest) values ($1, $2, $3, $4)
       on conflict do nothing
     )
     select digest from decisions where run_id = $1 and key = $2`,
    [run.state.id, key, run.state.publisher_id, digest],
  );
  if (!earlier || earlier.digest.equals(digest)) return earlier !== undefined;
  const message = 'This key was used for another decision on this run; send a new key.';
  throw new MurmurError('conflict', 'idempotency_key_reused', message);
}

async function findTarget(run: RunChange, target: string | undefined): Promise<Unanswered> {
  const { id, status } = run.state;
  const found = isOngoing(status) ? await unansweredQuestions(run.tx, [id], target) : [];
  if (found.length === 1) return found[0]!;
  if (found.length > 1) {
    const message =
      "Several gates or asks are open: name one by a target_id from the run's awaiting.";
    const data = { target_ids: found.map(({ id }) => id) };
    throw new MurmurError('conflict', 'signal_target_required', message, { data });
  }
  const message = isOngoing(status)
    ? `No ${target ? 'such ' : ''}gate or ask is open; the run's awaiting lists those that are.`
    : `This run is ${status}, and waits for no answer.`;
  throw new MurmurError('conflict', 'run_not_awaiting_input', message);
}

/** Answers with why the run must fail, if it must. */
function apply(
  run: RunChange,
  question: Unanswered,
  decision: Decision,
  check: Check | undefined,
  limits: Limits,
): Reason | undefined {
  const { id, gate } = run.pipeline.subtasks.get(question.subtask_id)!;
  const action = actionOf(decision, gate?.kind ?? 'approval');
  const comment = commentOf(decision, action);
  if (!gate) {
    if (action === 'submit_input') {
      throw invalidSignal('action must be approve or reject for a subcommand call that is held.');
    }
    answerAsk(run, question, action, comment);
    return undefined;
  }
  if (action === 'reject') return rejectGate(run, question, comment);
  const takes = gate.kind === 'approval' ? 'approve' : 'submit_input';
  if (action !== takes)
    throw invalidSignal(`action must be ${takes} or reject for the gate ${id}.`);
  if (check?.subtaskId !== id) {
    const message = `The gate ${id} opened only after this answer came; read it, and answer again.`;
    throw new MurmurError('conflict', 'run_not_awaiting_input', message);
  }
  if (check.outcome instanceof MurmurError) throw check.outcome;
  passGate(run, question, check.outcome, comment, limits);
  return undefined;
}
