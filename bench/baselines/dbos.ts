// DBOS: a workflow per run, a step to open tasks, and a message per result.
import { DBOS } from '@dbos-inc/dbos-sdk';
import { after, firstStage, type Run, type Stage } from './plan.js';
import { createQueue, openStage, statement, sweepExpiredClaims, taskOf } from './queue.js';
import { postWebhook, serve } from './server.js';

interface Result {
  index: number;
  result: object;
}

async function outputsOf(run: Run, stage: Stage): Promise<object[]> {
  await DBOS.runStep(() => openStage(run.id, stage), { name: 'open', retriesAllowed: true });
  const outputs: object[] = [];
  for (let received = 0; received < stage.inputs.length;) {
    const message = await DBOS.recv<Result>('result', { timeoutSeconds: 86_400 });
    if (!message) continue;
    outputs[message.index] = message.result;
    received++;
  }
  return outputs;
}

const workflow = DBOS.registerWorkflow(
  async (run: Run): Promise<void> => {
    let next: ReturnType<typeof after> = firstStage(run);
    while (!('output' in next)) {
      next = after(run, { subtask: next.subtask, outputs: await outputsOf(run, next) });
    }
    const { output } = next;
    await DBOS.runStep(() => postWebhook(run.id, output), { name: 'hook', retriesAllowed: true });
  },
  { name: 'run' },
);

// This commit need not wait for the disk: the message's commit follows it, and flushes both.
const endClaim = statement(
  'end',
  `update tasks set expires_at = null
   where (run_id, subtask_id, index) = ($1, $2, $3) and claim = $4
     and coalesce(expires_at > now(), true)
   returning set_config('synchronous_commit', 'off', true)`,
);

async function main(): Promise<void> {
  await createQueue();
  DBOS.setConfig({ name: 'bench', systemDatabaseUrl: process.env.DATABASE_URL, logLevel: 'warn' });
  await DBOS.launch();
  sweepExpiredClaims();
  serve({
    async start(run) {
      await DBOS.startWorkflow(workflow, { workflowID: run.id })(run);
    },
    async submit(claim, result) {
      const [runId, subtask, index] = taskOf(claim);
      if ((await endClaim(runId, subtask, index, claim)).length === 0) return false;
      await DBOS.send<Result>(runId, { index, result }, 'result', claim);
      return true;
    },
  });
}

void main();
