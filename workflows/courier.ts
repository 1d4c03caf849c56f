import {
  ActivityCancellationType,
  CancellationScope,
  patched,
  proxyActivities,
  sleep,
} from '@temporalio/workflow';
import type { RunActivities, RunSnapshot, RunUpdate } from './messages.js';

export interface Courier {
  /** Keeps one webhook activity going for the delivery that is due, and none for any other. */
  follow(run: RunUpdate): void;
}

// Where a retry policy names no maximum, Temporal puts in the cluster's default, which may be low.
export const ENDLESS = 2 ** 31 - 1;

/** The activity itself gives up, by the database's clock, so the retries have no end here. */
export function createCourier(
  runId: string,
  { timeoutMs, firstRetryMs }: RunSnapshot['webhook'],
  inbox: RunUpdate[],
): Courier {
  let current: { delivery: number; scope: CancellationScope } | undefined;

  async function deliver(run: RunUpdate, delivery: number): Promise<void> {
    const activities = proxyActivities<RunActivities>({
      summary:
        run.status === 'completed' ? 'Send the output by webhook' : 'Send the failure webhook',
      startToCloseTimeout: timeoutMs + 30_000,
      heartbeatTimeout: '10s',
      retry: {
        initialInterval: firstRetryMs,
        maximumInterval: Math.max(firstRetryMs, 3_600_000),
        maximumAttempts: ENDLESS,
      },
      cancellationType: ActivityCancellationType.TRY_CANCEL,
    });
    try {
      const answer = await activities.deliverWebhook(runId, run.seq, delivery);
      // An answer that is older than the question means that Postgres has lost commits.
      inbox.push(answer.seq < run.seq ? { ...answer, reload: true } : answer);
    } catch {
      // Unless we cancelled it, the activity has failed for good while the webhook is still due.
      if (CancellationScope.current().consideredCancelled || !patched('webhook-failed')) return;
      await sleep(firstRetryMs, { summary: 'Wait to send the webhook again' });
      inbox.push({ ...run, reload: true });
    }
  }

  return {
    follow(run) {
      const { delivery } = run;
      if (current?.delivery === delivery) return;
      current?.scope.cancel();
      current = undefined;
      if (delivery === undefined) return;
      current = { delivery, scope: new CancellationScope() };
      current.scope.run(() => deliver(run, delivery)).catch(() => undefined);
    },
  };
}
