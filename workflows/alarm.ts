import { CancellationScope, sleep } from '@temporalio/workflow';
import { code } from './details.js';
import type { Lease } from './messages.js';

export interface Alarm {
  /** Makes sure that it rings by the end of this lease. */
  set(lease: Lease | undefined): void;
  rang: boolean;
}

// Postgres's clock decides what is due. If Temporal's runs ahead, this keeps us from spinning.
const SHORTEST_MS = 200;

/**
 * One timer for all of a run's deadlines. It is only ever moved earlier: ringing for
 * nothing once costs less history than a new timer for each claim.
 */
export function createAlarm(): Alarm {
  let timer: { until: number; scope: CancellationScope } | undefined;
  const alarm: Alarm = {
    rang: false,
    set(lease) {
      if (!lease || (timer && timer.until <= lease.until)) return;
      timer?.scope.cancel();
      const scope = new CancellationScope();
      timer = { until: lease.until, scope };
      const what = lease.holder === undefined ? 'the gate' : 'claims on';
      const summary = `Check ${what} ${code(lease.subtask)}`;
      scope
        .run(() => sleep(Math.max(lease.until - Date.now(), SHORTEST_MS), { summary }))
        .then(
          () => {
            timer = undefined;
            alarm.rang = true;
          },
          () => undefined,
        );
    },
  };
  return alarm;
}
