import pg from 'pg';
import { ALWAYS, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { create, created } from '../v1/requests.js';

const stack = useStack({ MURMUR_RETENTION: '1s' });

const storedIds = async (api) =>
  (await stack.sql('select id from pipelines where publisher_id = $1 order by key', [api.id])).map(
    ({ id }) => id,
  );

test('an inline plan goes with its last run, or if its start was refused', async () => {
  const api = await stack.publisher();
  const registered = await api.register(oneStep());
  const [shared, finished, refused] = [oneStep(), oneStep({ skip_if: ALWAYS }), oneStep()];
  await created(api, { plan: shared, prior_outputs: { only: {} } });
  const ongoing = await created(api, { plan: shared });
  await created(api, { plan: finished });
  expect((await create(api, { plan: refused, prior_outputs: { none: {} } })).status).toBe(400);

  await eventually(async () => expect(await storedIds(api)).toEqual([registered.id, shared.id]));
  await api.work(ongoing);
  await eventually(async () => expect(await storedIds(api)).toEqual([registered.id]));
  await api.until(await created(api, { plan: finished }), { status: 'completed' });
});

test('a start whose plan is deleted under it stores the plan again', async () => {
  const api = await stack.publisher();
  const plan = oneStep();
  await create(api, { plan, prior_outputs: { none: {} } });

  // Retention, stopped between its delete and its commit.
  const retention = new pg.Client(stack.env.DATABASE_URL);
  await retention.connect();
  await retention.query('begin');
  await retention.query('delete from pipelines where publisher_id = $1', [api.id]);
  const starting = created(api, { plan });
  await eventually(async () => {
    const waiting = await stack.sql(
      `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`,
    );
    expect(waiting).toHaveLength(1);
  }).finally(() => retention.query('commit').then(() => retention.end()));

  const id = await starting;
  expect(await storedIds(api)).toEqual([plan.id]);
  expect(await api.pull(id, 10)).toMatchObject({ subtask_id: 'only' });
});
