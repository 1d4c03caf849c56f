import { defineSignal, proxyActivities, setHandler } from '@temporalio/workflow';
import { ENDLESS } from './courier.js';
import type { NoticeActivities, NoticeOrder } from './messages.js';

/**
 * Tells one receiver one thing about a run. Postgres knows what that is and how long it has been
 * tried, so a workflow that is lost or terminated is simply started again.
 */
export async function notice({ timeoutMs, ...ref }: NoticeOrder): Promise<void> {
  const activities = proxyActivities<NoticeActivities>({
    summary: 'Tell the receiver',
    startToCloseTimeout: timeoutMs + 30_000,
    heartbeatTimeout: '10s',
    // For faults of our own, and for a worker of 0.1.0, which refuses the activity. After a
    // receiver's refusal, the activity says how long to wait.
    retry: { initialInterval: '1s', maximumInterval: '5s', maximumAttempts: ENDLESS },
  });
  // A deleted watch is announced by the same signal as a deleted run.
  const deleted = new Promise<void>((end) => setHandler(defineSignal('control'), () => end()));
  await Promise.race([activities.deliverNotice(ref), deleted]);
}
