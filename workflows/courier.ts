import { ActivityCancellationType, CancellationScope, proxyActivities } from '@temporalio/workflow';
import type { RunActivities, RunSnapshot, RunUpdate } from './messages.js';

export interface Courier {
  /** Keeps one webhook activity going for the delivery that is due, and none for any other. */
  follow(run: RunUpdate): void;
}

/** The activity itself gives up, by the database's clock, so the retries have no end here. */
export function createCourier(
  runId: string,
  { timeoutMs, firstRetryMs }: RunSnapshot['webhook'],
  inbox: RunUpdate[],
): Courier {
  let current: { delivery: number; scope: CancellationScope } | undefined;
  return {
    follow({ delivery, seq, status }) {
      if (current?.delivery === delivery) return;
      current?.scope.cancel();
      current = undefined;
      if (delivery === undefined) return;
      const activities = proxyActivities<RunActivities>({
        summary: status === 'completed' ? 'Send the output by webhook' : 'Send the failure webhook',
        startToCloseTimeout: timeoutMs + 30_000,
        heartbeatTimeout: '10s',
        retry: {
          initialInterval: firstRetryMs,
          maximumInterval: Math.max(firstRetryMs, 3_600_000),
        },
        cancellationType: ActivityCancellationType.TRY_CANCEL,
      });
      current = { delivery, scope: new CancellationScope() };
      current.scope
        .run(() => activities.deliverWebhook(runId, seq, delivery))
        .then(
          (update) => inbox.push(update),
          () => undefined,
        );
    },
  };
}
