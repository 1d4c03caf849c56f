import { ALWAYS, fanOut, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { query, useStack } from '../support/stack.js';

const stack = useStack({ MURMUR_METRICS_TOKEN: 'for-prometheus' });

test('metrics need their token, and count what happened', async () => {
  const acme = await stack.publisher();
  const each = { claim_ttl: '1s', output_schema: { type: 'object' } };
  const runId = await acme.start(fanOut(each));
  const split = await acme.pull(runId);
  await acme.submit(split, 'no object');
  await acme.submit(split, { items: numbers(3) });
  await acme.pull(runId);
  await acme.until(
    await acme.start(oneStep({ skip_if: ALWAYS }, { webhook: stack.mock.endpoint().url })),
    { webhook_status: 'delivered' },
  );

  for (const api of [stack.api(), acme]) expect((await api.get('/metrics')).status).toBe(401);
  const text = await eventually(async () => {
    const { text } = await stack.api('for-prometheus').get('/metrics');
    expect(text).toContain('murmur_claim_expiries_total 1');
    expect(text).toContain('murmur_ready_tasks 3');
    return text;
  });
  for (const line of [
    /^murmur_claims_total 2$/m,
    /^murmur_invalid_results_total 1$/m,
    /^murmur_oldest_ready_seconds [1-9]/m,
    /^murmur_relay_lag_seconds \d/m,
    /^murmur_webhook_attempts_total\{outcome="delivered"\} 1$/m,
    /^murmur_request_duration_seconds_count\{.*route="\/work\/:claim\/result",status="400"\} 1$/m,
  ]) {
    expect(text).toMatch(line);
  }
  const hidden = await stack.addProcess({ settings: { MURMUR_METRICS_TOKEN: '' } });
  expect((await stack.api('', hidden.url).get('/metrics')).status).toBe(404);
});

test("a request's log line has its request id and its run", async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep());
  const { headers } = await acme.submit(await acme.pull(), {});
  expect(stack.logs.find((line) => line.request_id === headers.get('x-request-id'))).toMatchObject({
    run_id: runId,
    publisher_id: acme.id,
    route: '/work/:claim/result',
    status: 200,
  });
});

test('a gateway that stops answers waiting polls and finishes what it has begun', async () => {
  const acme = await stack.publisher();
  const leaving = await stack.addProcess();
  const there = stack.api(acme.token, leaving.url);
  let answer;
  const slow = stack.mock.endpoint(() => new Promise((resolve) => (answer = resolve)));
  const runId = await acme.start(
    oneStep({ subcommands: [{ name: 'slow', endpoint: `POST ${slow.url}` }] }),
  );
  const task = await there.pull(runId);
  const poll = there.pull(runId, 25);
  const call = there.tool(task, 'slow');
  await eventually(() => expect(slow.requests).toHaveLength(1));

  const stopped = leaving.stop();
  expect(await poll).toBeNull();
  answer({ body: { finished: true } });
  expect((await call).body.data).toEqual({ finished: true });
  await stopped;
  await expect(there.get('/health')).rejects.toThrow();
}, 12_000);

test('while Postgres is away the answer is 503, and afterwards all goes on', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep());
  const task = await acme.pull(runId);
  const name = new URL(stack.env.DATABASE_URL).pathname.slice(1);
  const admin = (text) => query(process.env.TEST_POSTGRES_URL, text);
  await admin(`alter database ${name} allow_connections false`);
  try {
    await admin(
      `select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '${name}'`,
    );
    const refused = await acme.submit(task, {});
    expect(refused).toMatchObject({ status: 503, body: { errors: ['unavailable'] } });
    expect(refused.headers.get('retry-after')).toBe('1');
    expect([(await acme.get('/health')).status, (await acme.get('/health/ready')).status]).toEqual([
      200, 503,
    ]);
  } finally {
    await admin(`alter database ${name} allow_connections true`);
  }
  await eventually(() => acme.data(acme.submit(task, {})));
  await acme.until(runId, { status: 'completed' });
});

describe('with a retention', () => {
  const tidy = useStack({ MURMUR_RETENTION: '1s' });

  test('finished runs go, with all their rows; open ones and pending webhooks stay', async () => {
    const acme = await tidy.publisher();
    const refusing = tidy.mock.endpoint(() => ({ status: 500 }));
    const pending = await acme.start(oneStep({ skip_if: ALWAYS }, { webhook: refusing.url }));
    await acme.until(pending, { status: 'completed' });
    const open = await acme.start(oneStep());
    const finished = await acme.start(fanOut({ skip_if: ALWAYS }));
    const { token } = await acme.data(acme.post(`/runs/${finished}/agent-token`));
    await acme.submit(await tidy.api(token).pull(), { items: numbers(5200) });

    const tables = await tidy.sql(
      `select table_name from information_schema.columns where column_name = 'run_id'`,
    );
    expect(tables.length).toBeGreaterThan(8);
    await eventually(async () => {
      for (const { table_name: table } of tables) {
        expect(
          await tidy.sql(`select '${table}' from ${table} where run_id = $1 limit 1`, [finished]),
        ).toEqual([]);
      }
    });
    expect((await acme.get(`/runs/${finished}`)).status).toBe(404);
    expect((await acme.get('/runs')).body.data.runs.map(({ run_id }) => run_id)).toEqual([
      open,
      pending,
    ]);
  });
});
