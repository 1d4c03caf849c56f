// The usual way to write it: an Update per claim and per result, a timer per claim, and normal
// activities. The handlers never await, so each Update takes a single workflow task.
import {
  CancellationScope,
  condition,
  continueAsNew,
  defineUpdate,
  isCancellation,
  proxyActivities,
  setHandler,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import { after, CLAIM_TTL_MS, firstStage, type Run, type Stage } from './plan.js';

export interface Activities {
  openStage(runId: string, stage: Stage): Promise<void>;
  releaseClaim(claim: string): Promise<void>;
  postWebhook(runId: string, output: object): Promise<void>;
}

/** The open stage: all that continue-as-new carries over. */
interface Progress {
  subtask: string;
  remaining: number;
  outputs: object[];
  leases: Record<string, number>;
}

export const claimUpdate = defineUpdate<void, [claim: string]>('claim');
export const resultUpdate = defineUpdate<boolean, [claim: string, index: number, result: object]>(
  'result',
);

const activities = proxyActivities<Activities>({ startToCloseTimeout: '1m' });

export async function plainRun(run: Run, carried?: Progress): Promise<void> {
  const timers = new Map<string, CancellationScope>();
  const first = firstStage(run);
  let progress = carried ?? progressOf(first);

  function lease(claim: string, until: number): void {
    const timer = new CancellationScope();
    timers.set(claim, timer);
    progress.leases[claim] = until;
    timer
      .run(() => sleep(Math.max(until - Date.now(), 1)))
      .then(async () => {
        timers.delete(claim);
        await activities.releaseClaim(claim);
        delete progress.leases[claim];
      })
      .catch((error: unknown) => {
        if (!isCancellation(error)) throw error;
      });
  }

  for (const [claim, until] of Object.entries(progress.leases)) lease(claim, until);
  setHandler(claimUpdate, (claim) => lease(claim, Date.now() + CLAIM_TTL_MS));
  setHandler(resultUpdate, (claim, index, result) => {
    timers.get(claim)?.cancel();
    if (!timers.delete(claim)) return false;
    delete progress.leases[claim];
    progress.outputs[index] = result;
    progress.remaining--;
    return true;
  });

  if (!carried) await activities.openStage(run.id, first);
  for (;;) {
    await condition(() => progress.remaining === 0 || workflowInfo().continueAsNewSuggested);
    if (progress.remaining > 0) return continueAsNew<typeof plainRun>(run, progress);
    const next = after(run, progress);
    if ('output' in next) return activities.postWebhook(run.id, next.output);
    progress = progressOf(next);
    await activities.openStage(run.id, next);
  }
}

function progressOf({ subtask, inputs }: Stage): Progress {
  return { subtask, remaining: inputs.length, outputs: [], leases: {} };
}
