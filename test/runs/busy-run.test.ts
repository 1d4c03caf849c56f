import { Client } from 'pg';
import { fanOut, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

async function whileLocked(runId, work) {
  const holder = new Client(stack.env.DATABASE_URL);
  await holder.connect();
  try {
    await holder.query('begin');
    await holder.query('select from run_heads where run_id = $1 for update', [runId]);
    return await work();
  } finally {
    await holder.end();
  }
}

const hasPassed = (time) =>
  eventually(async () => {
    const sql = `select now() > $1::timestamptz + interval '200 ms' as passed`;
    expect(await stack.sql(sql, [time])).toEqual([{ passed: true }]);
  });

test("results that wait for their run's lock keep their claims, and hold up nobody else", async () => {
  const [acme, other] = [await stack.publisher(), await stack.publisher()];
  const runId = await acme.start(fanOut({ claim_ttl: '3s' }));
  await acme.submit(await acme.pull(runId), { items: numbers(13) });
  const [late, ...tasks] = await Promise.all(numbers(13).map(() => acme.pull(runId)));
  const waiting = await whileLocked(runId, async () => {
    // Large results are not batched, so there are more waiters than the pool has connections.
    const results = tasks.map((task) => acme.submit(task, { text: 'x'.repeat(70_000) }));
    const resumes = numbers(12).map(() => acme.steer(runId, 'resume'));
    for (const { expires_at } of [late, ...tasks]) await hasPassed(expires_at);
    results.push(acme.submit(late, {}));
    expect(await other.work(await other.start(oneStep()))).toHaveLength(1);
    return { results, resumes };
  });
  const results = await Promise.all(waiting.results);
  expect(results.map(({ body }) => body.errors?.[0] ?? 'accepted')).toEqual([
    ...tasks.map(() => 'accepted'),
    'claim_lost',
  ]);
  for (const { status } of await Promise.all(waiting.resumes)) expect(status).toBe(409);
});

test('a refused result earns its claim no time', async () => {
  const acme = await stack.publisher();
  const output_schema = { type: 'object', required: ['text'] };
  const task = await acme.pull(await acme.start(oneStep({ claim_ttl: '4s', output_schema })));
  expect((await acme.submit(task, {})).status).toBe(400);
  expect((await acme.tool(task, 'status')).body.data.expires_at).toBe(task.expires_at);
});
