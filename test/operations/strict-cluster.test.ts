// A Temporal cluster that its operator has set up otherwise than ours.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startTemporal } from '../../src/embedded/temporal.js';
import { ALWAYS, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { query, startStack } from '../support/stack.js';

const folder = mkdtempSync(join(tmpdir(), 'murmur-strict-'));
let temporal;
beforeAll(async () => {
  const dynamicConfig = {
    'history.defaultActivityRetryPolicy': { MaximumAttempts: 2 },
    'limit.historyCount.error': 50,
  };
  temporal = await startTemporal({ folder, dynamicConfig });
});
afterAll(async () => {
  await temporal?.stop();
  rmSync(folder, { recursive: true });
});

async function withStack(settings, work) {
  const stack = await startStack({ TEMPORAL_ADDRESS: temporal.address, ...settings });
  await work(stack, await stack.publisher()).finally(stack.stop);
}

async function executionsOf(stack, runId) {
  const statuses = [];
  for await (const { status } of stack.temporal.workflow.list({ query: `WorkflowId = '${runId}'` }))
    statuses.push(status.name);
  return statuses;
}

test.concurrent("the cluster's default retry policy does not end a webhook's attempts", () =>
  withStack({}, async (stack, acme) => {
    const receiver = stack.mock.endpoint(() => ({
      status: receiver.requests.length < 3 ? 500 : 200,
    }));
    const runId = await acme.start(oneStep({ skip_if: ALWAYS }, { webhook: receiver.url }));
    await acme.until(runId, { webhook_status: 'delivered' });
    await eventually(async () => expect(await executionsOf(stack, runId)).toEqual(['COMPLETED']));
  }),
);

test.concurrent('a run outlives a workflow that Temporal terminates for its length', () =>
  withStack({}, async (stack, acme) => {
    const chain = numbers(14).map((n) => ({ id: `s${n}`, requires: n ? [`s${n - 1}`] : [] }));
    const runId = await acme.start(pipeline(chain));
    expect(await acme.work(runId)).toHaveLength(14);
    await acme.until(runId, { status: 'completed' });
    await eventually(async () => expect(await executionsOf(stack, runId)).toContain('TERMINATED'));
  }),
);

test.concurrent(
  "a history is cut short while Postgres is away, and an operator's cancel is kept",
  () =>
    withStack({ MURMUR_HISTORY_EVENTS: '10' }, async (stack, acme) => {
      const runId = await acme.start(oneStep());
      await acme.until(runId, { waiting_for: [{ kind: 'agent' }] });
      const handle = stack.temporal.workflow.getHandle(runId);
      await eventually(async () => expect((await handle.query('view')).ready).toEqual(['only']));
      const name = new URL(stack.env.DATABASE_URL).pathname.slice(1);
      const admin = (text) => query(process.env.TEST_POSTGRES_URL, text);
      await admin(`alter database ${name} allow_connections false`);
      try {
        await admin(
          `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`,
        );
        const { runId: before } = await handle.describe();
        await handle.cancel();
        await eventually(async () => expect((await handle.describe()).runId).not.toBe(before));
      } finally {
        await admin(`alter database ${name} allow_connections true`);
      }
      await acme.until(runId, { status: 'cancelled', reason_code: 'CANCELLED_BY_OPERATOR' });
    }),
);
