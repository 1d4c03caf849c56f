import { freePort } from '../../src/embedded/ports.js';
import { apiOf } from '../support/api.js';
import { eventually } from '../support/eventually.js';
import { expectOneSentence, useMurmurProcesses, withBusyPort } from '../support/murmur-process.js';
import { query } from '../support/stack.js';

const { TEST_POSTGRES_URL, TEST_TEMPORAL_ADDRESS } = process.env;
const urlWith = (parts) => Object.assign(new URL(TEST_POSTGRES_URL), parts).href;
const murmur = useMurmurProcesses();
const SERVE = ['serve', '--host=127.0.0.1', '--port=0'];
const env = {
  DATABASE_URL: urlWith({ pathname: 'served' }),
  TEMPORAL_ADDRESS: TEST_TEMPORAL_ADDRESS,
  MURMUR_TASK_QUEUE: 'served',
  MURMUR_SECRET_KEY: 'a-secret-key-of-at-least-32-characters',
  MURMUR_TOKEN: 'a-single-token-of-at-least-32-characters',
};

beforeAll(async () => {
  for (const statement of [
    'create database served',
    `create database latin encoding 'LATIN1' locale_provider libc locale 'C' template template0`,
    'create database not_theirs',
    `create user guest password 'guest'`,
  ]) {
    await query(TEST_POSTGRES_URL, statement);
  }
});

test('a gateway and a worker start together on an empty database, and do a run', async () => {
  expectOneSentence(await murmur.run(['worker', '--check'], env), /^No worker on this host/);
  const gateway = murmur.start([...SERVE, '--no-worker'], env);
  const worker = murmur.start(['worker'], env);
  const [log] = await Promise.all([gateway.says('"Started"'), worker.says('"Started"')]);
  const api = apiOf(/"url":"(.*?)"/.exec(log)[1], env.MURMUR_TOKEN);

  const start = { input: {}, metadata: {} };
  const { body } = await api.post('/v1/runs', start, { 'idempotency-key': 'first' });
  await api.work(body.id, () => ({ content: 'done' }));
  await api.until(body.id, { status: 'completed' });
  await eventually(async () => expect((await murmur.run(['worker', '--check'], env)).code).toBe(0));

  for (const { code, stdout, stderr } of await Promise.all([gateway.stop(), worker.stop()])) {
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    const lines = stdout.trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line).msg)).toContain('Stopping');
  }
});

test.each([
  ['no database', { DATABASE_URL: '' }, /^Set DATABASE_URL/],
  ['no Temporal', { TEMPORAL_ADDRESS: '' }, /^Set TEMPORAL_ADDRESS/],
  ['a short key', { MURMUR_SECRET_KEY: 'short' }, /^Set MURMUR_SECRET_KEY/],
  ['a URL that is none', { DATABASE_URL: 'murmur' }, /^Set DATABASE_URL to postgres:/],
  [
    'a wrong password',
    { DATABASE_URL: urlWith({ password: 'guess' }) },
    /^(?!.*guess).*refused us/,
  ],
  ['another encoding', { DATABASE_URL: urlWith({ pathname: 'latin' }) }, /encoding is LATIN1/],
  [
    "someone else's database",
    { DATABASE_URL: urlWith({ username: 'guest', password: 'guest', pathname: 'not_theirs' }) },
    /permission denied.*its owner/,
  ],
])('%s gets one sentence', async (_, settings, sentence) => {
  expectOneSentence(await murmur.run(SERVE, { ...env, ...settings }), sentence);
});

test('so do a busy port, and servers that do not answer', async () => {
  await withBusyPort(async (port) => {
    expectOneSentence(await murmur.run([...SERVE, '--port', port], env), /^Port \d+ is in use/);
  });
  const port = await freePort();
  const noPostgres = { ...env, DATABASE_URL: urlWith({ port }) };
  expectOneSentence(await murmur.run(['worker'], noPostgres), /^Cannot connect to Postgres at/);
  const noTemporal = { ...env, TEMPORAL_ADDRESS: `127.0.0.1:${port}` };
  expectOneSentence(await murmur.run(['worker'], noTemporal), /^Temporal at .* does not answer/);
});
