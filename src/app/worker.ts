import { join } from 'node:path';
import { type NativeConnection, Worker } from '@temporalio/worker';
import { createActivities } from '../../activities/run.js';
import { WEBHOOK_SLOTS } from '../../activities/slots.js';
import { packageRoot } from '../base/package-root.js';
import type { RunContext } from '../runs/core/context.js';
import { startNotices } from '../runs/notices/due.js';
import type { WordNotice } from '../runs/notices/send.js';
import { startServingQueue } from '../runs/temporal/task-queues.js';

// A2A's library is loaded only once there is something to push.
const wordNotice: WordNotice = async (...notice) =>
  (await import('../gateway/a2a/push-body.js')).pushBody(...notice);

/** Returns the function that stops it. */
export async function startWorker(
  ctx: RunContext,
  connection: NativeConnection,
): Promise<() => Promise<void>> {
  const worker = await Worker.create({
    connection,
    namespace: ctx.workflows.namespace,
    taskQueue: ctx.settings.taskQueue,
    workflowBundle: { codePath: join(packageRoot, 'dist', 'workflow-bundle.js') },
    activities: createActivities(ctx, wordNotice),
    maxConcurrentActivityTaskExecutions: WEBHOOK_SLOTS,
    // By default the SDK holds heartbeats back for 8 of the 10 s that they are allowed. One that is
    // then 2 s late ends a slow receiver's attempt, and the webhook is sent twice.
    maxHeartbeatThrottleInterval: '3s',
    // An eager start needs no poller. With the default ten, of which two serve runs that are not in
    // the cache, a burst of starts would keep the runs in flight waiting until it was over.
    maxConcurrentWorkflowTaskPolls: 40,
    nonStickyToStickyPollRatio: 0.5,
    maxConcurrentWorkflowTaskExecutions: 80,
    // An idle run that drops out is replayed on its next signal, which its short history makes cheap.
    maxCachedWorkflows: 250,
    // How long a run waits for a worker that has died before another takes it.
    stickyQueueScheduleToStartTimeout: '3s',
    shutdownGraceTime: '5s',
    shutdownForceTime: '15s',
  });
  const stopServing = startServingQueue(ctx);
  const stopNotices = startNotices(ctx);
  let stopping = false;
  const running = worker.run().catch((err: unknown) => {
    if (stopping) return ctx.log.warn({ err }, 'The worker did not stop cleanly');
    // A process whose worker has died must not look healthy; its supervisor starts it again.
    ctx.log.fatal({ err }, 'The worker stopped');
    process.exitCode = 1;
    process.kill(process.pid, 'SIGTERM');
  });
  return async () => {
    stopping = true;
    await stopNotices();
    if (worker.getState() === 'RUNNING') worker.shutdown();
    await Promise.all([running, stopServing()]);
  };
}
