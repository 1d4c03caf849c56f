import { isOngoing } from '../../workflows/ready-set.js';
import { hideCredentials } from '../base/credentials.js';
import { createMask, cut } from '../redaction/mask.js';
import type { RunContext } from '../runs/core/context.js';
import { WEIGHT } from '../runs/core/events.js';
import { noteEnded } from '../runs/core/follow-ups.js';
import { abortRun, type Reason, stallRun } from '../runs/core/lifecycle.js';
import { enqueue, type Place } from '../runs/core/queue.js';
import { moveTasks, type RunChange, type TaskStatus } from '../runs/core/run-change.js';
import type { RunState } from '../runs/core/state.js';
import { timeOutGates } from '../runs/decisions/gates.js';
import { changeForWorkflow } from '../runs/steps/advance.js';
import { type Agent, agentOfRow } from '../tenants/agent.js';
import type { Attempt } from './claims.js';

const ENDINGS = {
  expired: { code: 'CLAIM_EXPIRED', last: 'its claim expired' },
  blocked: { code: 'AGENT_BLOCKED', last: 'the agent gave up as blocked' },
  invalid_results: { code: 'INVALID_RESULTS', last: 'every result was refused' },
  released: { code: 'CLAIM_RELEASED' },
} as const;

const SAID_BYTES = 4096;

type Ending = keyof typeof ENDINGS;

/**
 * Ends attempts without a result, and answers with what became of each task. `said` is for the
 * next agent and the publisher. A task that its agent gave up goes behind the others, or that
 * agent's next pull would get it again.
 */
export async function endAttempts(
  run: RunChange,
  attempts: Attempt[],
  outcome: Ending,
  said?: string,
  place: Place = outcome === 'expired' ? 'own' : 'behind',
): Promise<TaskStatus[]> {
  const mask = createMask(said ? run.state.hidden_values : null);
  // The next agent may see tagged values, so `detail` is masked only as the publisher reads it.
  const detail = said && hideCredentials(mask.cutOutside(said, SAID_BYTES));
  const reason_code = ENDINGS[outcome].code;
  const ended = attempts.map((attempt) => ({ ...attempt, status: fateOf(run, attempt, outcome) }));
  const holders = await run.tx.query<{ id: string; agent: Agent | null }>(
    `with closed as (
       update attempts set ended_at = clock_timestamp(), outcome = $2 where claim_hash = any($1)
     )
     update tasks t
     set status = e.status, last_attempt = e.last_attempt,
         attempts = attempts - ($2 = 'released')::integer,
         output = case when e.status = 'skipped' then '{}' end
     from unnest($3::text[], $4::text[], $5::text[]) as e (id, status, last_attempt)
     where t.id = e.id
     returning t.id, ${agentOfRow('t')} as agent`,
    [
      ended.map(({ claim_hash }) => claim_hash),
      outcome,
      ended.map(({ task_id }) => task_id),
      ended.map(({ status }) => status),
      ended.map(({ number }) => JSON.stringify({ attempt: number, outcome, reason_code, detail })),
    ],
  );
  const agents = new Map(holders.map(({ id, agent }) => [id, agent ?? undefined]));
  const content = cut(mask.text(said ?? ''), SAID_BYTES).text;
  const redacted = content !== cut(said ?? '', SAID_BYTES).text;
  for (const { task_id, subtask_id, number, status } of ended) {
    moveTasks(run, subtask_id, 'claimed', status);
    if (status === 'skipped' && reason_code !== 'CLAIM_RELEASED') {
      noteEnded(run, run.pipeline.subtasks.get(subtask_id)!, [task_id], reason_code);
    }
    run.events.push({
      type: 'step.done',
      weight: WEIGHT.result,
      redacted,
      payload: {
        task_id,
        subtask_id,
        content,
        outcome: status === 'failed' ? 'fail_run' : 'retry_step',
        reason_code,
        attempt: number,
        task_status: status,
        agent: agents.get(task_id),
      },
      action:
        outcome === 'expired'
          ? { instance_id: task_id, subtask_id, kind: 'claim_expired' }
          : undefined,
    });
  }
  enqueue(
    run,
    ended.filter(({ status }) => status === 'ready').map(({ task_id }) => task_id),
    place,
  );

  const spent = ended.find(({ status }) => status === 'failed' || status === 'parked');
  if (spent && outcome !== 'released') {
    const { code, last } = ENDINGS[outcome];
    const text = `Task ${spent.task_id} of ${spent.subtask_id} is out of attempts: on attempt ${spent.number}, ${last}.`;
    const reason: Reason = { code, text };
    if (spent.status === 'failed') await abortRun(run, 'failed', reason);
    else stallRun(run, reason);
  }
  return ended.map(({ status }) => status);
}

function fateOf(run: RunChange, { subtask_id, number }: Attempt, outcome: Ending): TaskStatus {
  const { maxAttempts, onFailure } = run.pipeline.subtasks.get(subtask_id)!;
  if (outcome === 'released' || number < maxAttempts) return 'ready';
  if (onFailure === 'skip') return 'skipped';
  // An agent that vanished says nothing against the task, so the run is kept alive.
  return outcome === 'expired' ? 'parked' : 'failed';
}

/** Ends what is really due, by the database's clock. The workflow calls again if more is. */
export async function expireLeases(ctx: RunContext, runId: string): Promise<RunState> {
  // Before the change, so that the state which it reads has their new deadlines.
  await ctx.db.query('select spare_hosted_claims($1)', [runId]);
  let expired: Attempt[] = [];
  const state = await changeForWorkflow(ctx, runId, async (run) => {
    if (!isOngoing(run.state.status)) return;
    expired = await run.tx.query<Attempt>(
      `select claim_hash, task_id, subtask_id, number from attempts
       where run_id = $1 and ended_at is null and expires_at <= (select clock_timestamp())
         and not exists (select from hosted_claims where claim_hash = attempts.claim_hash)
       order by expires_at limit 2000`,
      [runId],
    );
    if (expired.length > 0) await endAttempts(run, expired, 'expired');
    await timeOutGates(run);
  });
  ctx.metrics.expiries.inc(expired.length);
  return state;
}
