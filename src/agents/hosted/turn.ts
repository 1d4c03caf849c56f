// One worker's turn at one claim, and what becomes of the claim after it.
import { MurmurError } from '../../base/errors.js';
import { hostedAgent } from '../../config/hosted-agents.js';
import { doTask } from '../loop/do-task.js';
import { ProviderFault } from '../providers/fault.js';
import { freshAssignment, type Pulled, resumedAssignment } from './assignment.js';
import type { HostedContext } from './context.js';
import { type ClaimEnd, endClaim } from './leases/end-claim.js';
import { Interruption } from './leases/holding.js';
import { type Assignment, buildJob, type HostedJob } from './job.js';
import { patiently } from './leases/patience.js';
import { Pause } from './leases/pause.js';
import { DUE_TOPIC, shelve, type Slot } from './leases/slots.js';

export interface Turn extends Slot {
  agentId: string;
  /** Its agent's models are out, and this task is to find out whether they are back. */
  isProbe: boolean;
  pulled?: Pulled;
  /** Told how large the task is, as soon as that is known. */
  weigh(inputLength: number): void;
}

/** What became of the claim, for the metrics. Those that wait or are handed over live on. */
type Outcome = 'accepted' | 'blocked' | 'lost' | 'expired' | 'released' | 'waiting' | 'handed_over';

const MOST_LAPSES = 5;

/** The claim must end, though nothing has gone wrong in this turn. */
class Hopeless extends Error {
  constructor(
    readonly outcome: 'released' | 'blocked',
    message: string,
  ) {
    super(message);
  }
}

/**
 * Answers whether the claim has ended, and never throws. If even its end cannot be written, its row
 * lapses and is taken up again.
 */
export async function takeTurn(ctx: HostedContext, turn: Turn): Promise<boolean> {
  const { holding } = turn;
  const { signal } = holding.stop;
  let job: HostedJob | undefined;
  let unwatch: (() => void) | undefined;
  const { log } = ctx;
  const facts = { publisher_id: holding.publisherId, agent_id: turn.agentId };

  async function work(): Promise<Outcome> {
    const assignment = await patiently(signal, () => assignmentOf(ctx, turn));
    const { run_id, task_id } = assignment.claim;
    Object.assign(facts, { run_id, task_id });
    turn.weigh(assignment.view.input.text.length);
    unwatch = ctx.keeper.watch(holding, run_id);
    job = await buildJob(ctx, holding, assignment);
    const { watcher } = job;
    return (await doTask(job).finally(() => watcher.pause())).as;
  }

  if (turn.lapses > 0) ctx.metrics.hostedTakeovers.inc();
  try {
    const outcome = await work().catch((thrown: unknown) => {
      // Libraries have their own errors for an abort.
      const error =
        signal.aborted && !(thrown instanceof Pause) ? (signal.reason as Error) : thrown;
      if (!isForeseen(error)) log.error({ ...facts, err: error }, "A hosted agent's task broke");
      if (error instanceof Interruption && error.why === 'taken') {
        log.warn(facts, 'Another worker has taken over a task, as this one was silent too long');
      }
      return patiently(signal, () => settle(ctx, turn, error, job));
    });
    ctx.metrics.hostedTasks.inc({ outcome });
    return outcome !== 'waiting' && outcome !== 'handed_over';
  } catch (err) {
    log.warn({ ...facts, err }, 'A hosted claim is left for a worker to take up');
    return false;
  } finally {
    unwatch?.();
  }
}

async function assignmentOf(ctx: HostedContext, turn: Turn): Promise<Assignment> {
  const { holding, token, pulled } = turn;
  if (turn.lapses >= MOST_LAPSES) {
    throw new Hopeless('blocked', `${turn.lapses} workers in a row vanished with this task.`);
  }
  if (token === undefined) throw new Hopeless('released', 'MURMUR_SECRET_KEY has changed.');
  // Asked after the claim, so that no change which came before it is missed.
  const agent = await hostedAgent(ctx, holding.publisherId, turn.agentId);
  if (!agent) throw new Interruption('agent_deleted');
  return pulled
    ? freshAssignment(ctx, holding, agent, pulled)
    : resumedAssignment(ctx, holding, agent, token);
}

function isLost(error: unknown): boolean {
  return error instanceof MurmurError && ['claim_lost', 'run_not_found'].includes(error.code);
}

function isForeseen(error: unknown): boolean {
  return (
    isLost(error) ||
    [Pause, Interruption, ProviderFault, Hopeless].some((it) => error instanceof it)
  );
}

async function settle(
  ctx: HostedContext,
  { holding, isProbe }: Turn,
  error: unknown,
  job: HostedJob | undefined,
): Promise<Outcome> {
  const end = async (outcome: ClaimEnd['outcome'], said: string): Promise<Outcome> => {
    // A task that the provider always fails on must not be the probe every time.
    const place = outcome === 'blocked' || isProbe ? 'behind' : 'own';
    await endClaim(ctx, holding, { outcome, said, place });
    return outcome;
  };
  const keep = async (outcome: Outcome, pause?: Pause): Promise<Outcome> => {
    const unsent = job?.desk.leftUnsent ? job.transcript.lastSending() : undefined;
    await shelve(ctx.db, holding, { pause, unsent });
    if (outcome === 'handed_over') ctx.notifications.publish(DUE_TOPIC);
    return outcome;
  };

  if (isLost(error)) return 'lost';
  if (error instanceof Pause) return keep('waiting', error);
  if (error instanceof Hopeless) return end(error.outcome, error.message);
  if (error instanceof ProviderFault) {
    // Work that was paid for is kept. With none, another agent may do better.
    return job?.transcript.hasReply() ? keep('waiting') : end('released', error.message);
  }
  if (!(error instanceof Interruption)) {
    // It uses an attempt, or the task would meet the same fault for ever.
    return end('blocked', "Murmur failed on this task; the worker's log has the cause.");
  }
  switch (error.why) {
    case 'ended':
    case 'taken':
      return 'lost';
    case 'stopping':
      return keep('handed_over');
    case 'overtime':
      return end('expired', 'The agent was still at work when max_claim_time ran out.');
    case 'agent_deleted':
      return end('released', 'Its hosted agent was deleted.');
  }
}
