import { randomBytes } from 'node:crypto';
import { Client, Connection } from '@temporalio/client';
import pg from 'pg';
import { startMurmur } from '../../src/app/start.js';
import { createLog } from '../../src/base/log.js';
import { readSettings } from '../../src/base/settings.js';
import { apiOf } from './api.js';
import { startMock } from './mock.js';

export const BOOTSTRAP_TOKEN = 'a-bootstrap-token-for-the-tests';

export async function query(databaseUrl, text, values) {
  const client = new pg.Client(databaseUrl).on('error', () => undefined);
  await client.connect();
  return client
    .query(text, values)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

const QUERY_CANCELED = '57014';

/**
 * Only to save room, so it does not wait long: a drop waits for every login on the server, and
 * tests in other files leave logins hanging on purpose.
 */
async function dropDatabase(name) {
  const url = `${process.env.TEST_POSTGRES_URL}?statement_timeout=1000`;
  await query(url, `drop database ${name} with (force)`).catch((error) => {
    if (error.code !== QUERY_CANCELED) throw error;
  });
}

/**
 * A gateway and a worker in this process, with a database and a task queue of their own, on the
 * real Postgres and Temporal of the global setup. `settings` are environment variables, and
 * `prepare` gets the database's URL before anything starts.
 */
export async function startStack(settings = {}, { worker = true, prepare } = {}) {
  const name = `test_${randomBytes(8).toString('hex')}`;
  const { TEST_POSTGRES_URL, TEST_TEMPLATE_DATABASE, TEST_TEMPORAL_ADDRESS } = process.env;
  await query(TEST_POSTGRES_URL, `create database ${name} template ${TEST_TEMPLATE_DATABASE}`);
  const env = {
    DATABASE_URL: Object.assign(new URL(TEST_POSTGRES_URL), { pathname: name }).href,
    TEMPORAL_ADDRESS: TEST_TEMPORAL_ADDRESS,
    MURMUR_TASK_QUEUE: name,
    MURMUR_SECRET_KEY: 'a-secret-key-of-at-least-32-characters',
    MURMUR_BOOTSTRAP_TOKEN: BOOTSTRAP_TOKEN,
    MURMUR_EGRESS_ALLOW: '127.0.0.1/32',
    MURMUR_WEBHOOK_FIRST_RETRY: '1s',
    ...settings,
  };
  await prepare?.(env.DATABASE_URL);
  const logs = [];
  const started = [];

  /** Another gateway or worker on the same data. */
  async function addProcess({ gateway = true, worker = false, settings = {} } = {}) {
    const own = { ...env, ...settings };
    const murmur = await startMurmur({
      // A repeated call hardly waits for its approval, unless the test says how long it should.
      settings: { ...readSettings(own), ...(!own.MURMUR_APPROVAL_WAIT && { approvalWaitMs: 50 }) },
      temporal: {
        namespace: own.TEMPORAL_NAMESPACE ?? 'default',
        connection: { address: own.TEMPORAL_ADDRESS },
      },
      log: createLog('debug', { write: (line) => logs.push(JSON.parse(line)) }),
      worker,
      listen: gateway ? { host: '127.0.0.1', port: 0 } : undefined,
    });
    started.push(murmur);
    return murmur;
  }

  const first = await addProcess({ worker });
  const mock = await startMock();
  // A new connection for each query would cost ten times what the query does.
  const pool = new pg.Pool({ connectionString: env.DATABASE_URL, max: 50 });
  pool.on('error', () => undefined);
  const connection = Connection.lazy({ address: env.TEMPORAL_ADDRESS });
  return {
    url: first.url,
    env,
    logs,
    mock,
    first,
    addProcess,
    temporal: new Client({ connection, namespace: env.TEMPORAL_NAMESPACE }),
    sql: async (text, values) => (await pool.query(text, values)).rows,
    api: (token, url = first.url) => apiOf(url, token),

    /** A new publisher, as a client with its admin token. One per test keeps tests apart. */
    async publisher(slug = `publisher-${randomBytes(6).toString('hex')}`) {
      const operator = apiOf(first.url, BOOTSTRAP_TOKEN);
      const made = await operator.data(operator.post('/publishers', { slug, display_name: slug }));
      return {
        ...apiOf(first.url, made.admin_token.token),
        id: made.id,
        slug,
        signingSecret: made.webhook_signing_secret.value,
        bearer: made.subcommand_bearer.value,
      };
    },

    async stop() {
      await mock.close();
      await Promise.all(started.map((murmur) => murmur.stop()));
      await connection.close();
      // The drop ends a query that a test has left waiting.
      await Promise.all([pool.end(), dropDatabase(name)]);
      // No request or activity may end in an error that we did not foresee.
      const errors = logs.filter(({ level, temporal }) => /error|fatal/.test(level) && !temporal);
      expect(errors).toEqual([]);
    },
  };
}

/** A stack for a whole test file; the object is filled in before its first test. */
export function useStack(settings, options) {
  const stack = {};
  beforeAll(async () => void Object.assign(stack, await startStack(settings, options)));
  afterAll(() => stack.stop?.());
  return stack;
}
