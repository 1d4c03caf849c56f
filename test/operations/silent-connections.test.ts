import { Client } from 'pg';
import { admin, connections, emptyDatabase, POSTGRES_PORT } from '../support/databases.js';
import { ALWAYS, oneStep, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startStack } from '../support/stack.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';

// These tests mostly wait, so they wait together, the longest first.

const UNAVAILABLE = { kind: 'unavailable', code: 'unavailable' };
const LOCK = 'select from guarded for update';

/** Only the sessions that Murmur has marked: it ends no other, such as one that is logging in. */
const markedSessions = async (column, value) => {
  const rows = await admin(
    `select distinct pid from pg_stat_activity join pg_locks using (pid)
     where locktype = 'advisory' and ${column} = $1`,
    [value],
  );
  return rows.map(({ pid }) => pid);
};

/** Runs `story` with a row to lock, and the connections of a process that go through a proxy. */
async function behindProxy(story) {
  const database = await emptyDatabase();
  await database.sql(`create table guarded as select 1 as id; grant all on guarded to public`);
  const proxy = await startTcpProxy(POSTGRES_PORT);
  const own = await connections(proxy.url(database.roleUrl));
  const waitingFor = (event, count) =>
    eventually(async () => {
      const sessions = await admin(
        'select from pg_stat_activity where datname = $1 and wait_event_type = $2',
        [database.name, event],
      );
      expect(sessions).toHaveLength(count);
    });
  try {
    await story({ ...database, ...own, proxy, waitingFor });
  } finally {
    await own.close();
    await proxy.close();
  }
}

/** Takes the lock in a transaction, which goes on when told to. */
async function holdLock(db) {
  let goOn;
  let outcome;
  await new Promise((locked) => {
    const work = async (tx) => {
      locked(await tx.query(LOCK));
      await new Promise((resolve) => (goOn = resolve));
    };
    outcome = db.transaction(work).catch((error) => error);
  });
  return () => (goOn(), outcome);
}

test.concurrent('a silent connection to Temporal is replaced, for client and worker', async () => {
  const proxy = await startTcpProxy(process.env.TEST_TEMPORAL_ADDRESS.split(':')[1]);
  const stack = await startStack({ TEMPORAL_ADDRESS: proxy.address });
  try {
    const acme = await stack.publisher();
    const temporalAnswers = async () => (await acme.get('/health/deps')).body.temporal.ok;
    proxy.silence();
    expect(await temporalAnswers()).toBe(false);
    // The SDK by itself would wait 45 s.
    await eventually(async () => expect(await temporalAnswers()).toBe(true), 35_000);
    // It begins on our own worker. Other tasks go to the dead polls until Temporal drops those.
    await acme.until(await acme.start(oneStep({ skip_if: ALWAYS })), { status: 'completed' });
  } finally {
    await stack.stop();
    await proxy.close();
  }
});

test.concurrent('the locks of a process that has vanished are freed all at once', () =>
  behindProxy(async ({ db, proxy, roleUrl, waitingFor }) => {
    const finish = await holdLock(db);
    // The server's timeout alone would give each of these its own half minute with the lock.
    const queued = [1, 2, 3].map(() => db.transaction((tx) => tx.query(LOCK)).catch((it) => it));
    await waitingFor('Lock', 3);
    proxy.silence({ newToo: true });

    const other = await connections(roleUrl);
    expect(await other.db.query(LOCK).finally(other.close)).toHaveLength(1);
    expect(other.logs).toEqual(['Ended the Postgres sessions of a process that has vanished']);
    for (const outcome of [finish(), ...queued]) expect(await outcome).toMatchObject(UNAVAILABLE);
  }),
);

test.concurrent(
  'a gateway whose connections go silent says so, and replaces them all',
  async () => {
    const proxy = await startTcpProxy(POSTGRES_PORT);
    const stack = await startStack();
    try {
      const url = `${proxy.url(stack.env.DATABASE_URL)}?application_name=far`;
      const far = await stack.addProcess({ settings: { DATABASE_URL: url } });
      const backends = () => markedSessions('application_name', 'far');
      const acme = stack.api((await stack.publisher()).token, far.url);
      const runId = await acme.start(threeSteps());
      await Promise.all([1, 2, 3, 4].map(() => acme.get('/health/ready')));
      const old = await backends();
      expect(old.length).toBeGreaterThan(1);

      proxy.silence();
      await eventually(async () => expect((await acme.get('/health/ready')).status).toBe(200));
      await eventually(async () =>
        expect((await backends()).filter((it) => old.includes(it))).toEqual([]),
      );
      expect(await acme.work(runId)).toHaveLength(3);
      await acme.until(runId, { status: 'completed' });

      proxy.silence({ newToo: true });
      const replies = await Promise.all([acme.get('/health/ready'), acme.get(`/runs/${runId}`)]);
      for (const reply of replies) {
        expect(reply).toMatchObject({ status: 503, body: { errors: ['unavailable'] } });
      }
      await far.stop();
      expect(stack.logs.map(({ msg }) => msg)).toContain(
        `Connections to Postgres at ${proxy.address} went silent`,
      );
    } finally {
      // First, because a login that the silence has caught halfway holds up any DROP DATABASE.
      await proxy.close();
      await stack.stop();
    }
  },
);

test.concurrent('a session that goes silent while it is set up, or at its goodbye, is ended', () =>
  behindProxy(async ({ db, name, proxy }) => {
    const others = await markedSessions('datname', name);
    const sessions = async () =>
      (await markedSessions('datname', name)).filter((pid) => !others.includes(pid));

    proxy.silenceAfter('pg_advisory_lock_shared');
    const refused = db.sessions.connect('pool').catch((error) => error);
    await eventually(async () => expect(await sessions()).toHaveLength(1));
    expect((await refused).message).toMatch(/no answer in 10 s/);
    await eventually(async () => expect(await sessions()).toEqual([]));

    const session = await db.sessions.connect('pool');
    proxy.silenceAfter('last words');
    void session.client.query(`select 'last words'`).catch(() => undefined);
    await session.close();
    await eventually(async () => expect(await sessions()).toEqual([]));
  }),
);

test.concurrent('a slow statement and a wait for a lock are left alone, on a full server too', () =>
  behindProxy(async ({ db, name, url, logs, waitingFor }) => {
    const holder = new Client(url);
    await holder.connect();
    await holder.query(`begin; ${LOCK}`);
    const waiting = db.query(LOCK);
    const slow = db.query('select from pg_sleep(8)');
    await Promise.all([waitingFor('Lock', 1), waitingFor('Timeout', 1)]);
    await admin(`alter user ${name} connection limit 0`);
    expect(await slow.finally(() => holder.end())).toHaveLength(1);
    expect(await waiting).toHaveLength(1);
    expect(logs).toEqual([]);
  }),
);

test.concurrent('a transaction that goes silent fails, and its lock is freed', () =>
  behindProxy(async ({ db, proxy, sql }) => {
    const finish = await holdLock(db);
    proxy.silence();
    expect(await finish()).toMatchObject(UNAVAILABLE);
    await eventually(() => sql(`${LOCK} nowait`), 20_000);
    expect(await db.query(LOCK)).toHaveLength(1);
  }),
);

test.concurrent('a silent listener is replaced, and a slow statement beside it goes on', () =>
  behindProxy(async ({ db, notifications, proxy, roleUrl }) => {
    let wakes = 0;
    notifications.subscribe('news', () => wakes++);
    proxy.silence();
    const slow = db.query('select from pg_sleep(8)');
    // Once for all that it may have missed.
    await eventually(() => expect(wakes).toBe(1));
    const other = await connections(roleUrl);
    other.notifications.publish('news');
    await eventually(() => expect(wakes).toBe(2)).finally(other.close);
    expect(await slow).toHaveLength(1);
  }),
);
