// Plain Temporal: the gateway and the worker of temporal-workflow.ts, in one process like Murmur's.
import { Client } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { announce, createQueue, openStage, statement, taskOf } from './queue.js';
import { postWebhook, serve } from './server.js';
import { type Activities, claimUpdate, plainRun, resultUpdate } from './temporal-workflow.js';

const taskQueue = 'plain';
// Temporal refuses an eleventh Update in flight for a workflow.
const UPDATES_IN_FLIGHT = 10;

const lines = new Map<string, { inFlight: number; waiting: (() => void)[] }>();

async function inTurn<T>(runId: string, update: () => Promise<T>): Promise<T> {
  const line = lines.get(runId) ?? { inFlight: 0, waiting: [] };
  lines.set(runId, line);
  if (line.inFlight < UPDATES_IN_FLIGHT) line.inFlight++;
  else await new Promise<void>((resolve) => line.waiting.push(resolve));
  try {
    return await update();
  } finally {
    const next = line.waiting.shift();
    if (next) next();
    else if (--line.inFlight === 0) lines.delete(runId);
  }
}

const release = statement(
  'release',
  `update tasks set claim = null, expires_at = null
   where (run_id, subtask_id, index) = ($1, $2, $3) and claim = $4`,
);

async function releaseClaim(claim: string): Promise<void> {
  await release(...taskOf(claim), claim);
  announce(1);
}

async function main(): Promise<void> {
  await createQueue();
  Runtime.install({ logger: new DefaultLogger('WARN'), shutdownSignals: [] });
  const connection = await NativeConnection.connect({ address: process.env.TEMPORAL_ADDRESS });
  const { workflow } = new Client({ connection });
  const worker = await Worker.create({
    connection,
    taskQueue,
    workflowsPath: require.resolve('./temporal-workflow.js'),
    activities: { openStage, releaseClaim, postWebhook } satisfies Activities,
  });
  serve({
    async start(run) {
      const options = { workflowId: run.id, taskQueue, requestEagerStart: true };
      await workflow.start(plainRun, { ...options, args: [run] });
    },
    claimed: ({ run_id: runId, claim }) =>
      inTurn(runId, () => workflow.getHandle(runId).executeUpdate(claimUpdate, { args: [claim] })),
    submit(claim, result) {
      const [runId, , index] = taskOf(claim);
      return inTurn(runId, () =>
        workflow.getHandle(runId).executeUpdate(resultUpdate, { args: [claim, index, result] }),
      );
    },
  });
  await worker.run();
}

void main();
