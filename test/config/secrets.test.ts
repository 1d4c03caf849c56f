// What a worker gets for a provider, read as a worker reads it.
import { createLog } from '../../src/base/log.js';
import { allHostedAgents, hostedAgent } from '../../src/config/hosted-agents.js';
import { createKeyring } from '../../src/tenants/keyring.js';
import { configureAgent, PROVIDER_KEY, putConfig } from '../support/configure.js';
import { connections } from '../support/databases.js';
import { useStack } from '../support/stack.js';
import { audit } from '../tenants/credentials.js';

const [OLD, NEW] = ['old', 'new'].map((name) => name.repeat(11));
const HEADER = 'a-made-up-header-value';
const UNOPENED = { secretsDamaged: true, apiKey: undefined };
const stack = useStack({ MURMUR_SECRET_KEY: OLD }, { worker: false });
const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((it) => it.close())));

/** Another process, with a cache of its own. */
async function reader(secretKey = OLD) {
  const own = await connections(stack.env.DATABASE_URL);
  opened.push(own);
  const errors = [];
  const log = createLog('error', { write: (line) => errors.push(JSON.parse(line)) });
  const ctx = { db: own.db, log, keyring: createKeyring({ secretKey }) };
  const providerOf = async ({ id }) => (await hostedAgent(ctx, id, 'helper'))?.models[0].provider;
  return { ctx, errors, providerOf };
}

async function configured() {
  const api = await stack.publisher();
  const { url } = stack.mock.endpoint();
  const provider = { api_key: `${PROVIDER_KEY}\r\n`, headers: { 'X-Team': ` ${HEADER}\n` } };
  await configureAgent(api, url, { provider });
  const replace = (fields) =>
    putConfig(api, 'providers', 'helper', { adapter: 'openai', base_url: url, ...fields });
  return { api, url, replace };
}

const BOTH = { apiKey: PROVIDER_KEY, headers: { 'X-Team': HEADER } };

test('a key and headers are never read back, logged or stored in the clear', async () => {
  const { api, replace } = await configured();
  const replaced = await replace({ api_key: `${PROVIDER_KEY}-2` });
  expect(replaced).toMatchObject({ has_api_key: true, header_names: ['X-Team'] });
  const paths = ['config', 'config/providers', 'config/providers/helper', 'capabilities'];
  const seen = JSON.stringify([
    replaced,
    await Promise.all(paths.map((path) => api.get(`/v1/${path}`))),
    await audit(api),
    stack.logs,
    await stack.sql("select fields, encode(sealed[1], 'escape') from config_entries"),
  ]);
  expect(seen).not.toContain(PROVIDER_KEY);
  expect(seen).not.toContain(HEADER);
});

test('they are kept when left out, but never follow a provider to another address', async () => {
  const { providerOf } = await reader();
  const none = { apiKey: undefined, headers: {} };
  const cases = [
    [{ max_concurrency: 2 }, { ...BOTH, maxConcurrency: 2 }],
    [{ api_key: 'another' }, { ...BOTH, apiKey: 'another' }],
    [{ api_key: null }, { ...BOTH, apiKey: undefined }],
    [{ headers: null }, { ...BOTH, headers: {} }],
    [{ base_url: stack.mock.endpoint().url }, none],
    [{ base_url: null }, none],
    [{ adapter: 'google' }, none],
  ];
  for (const [fields, expected] of cases) {
    const { api, replace } = await configured();
    expect(await providerOf(api)).toMatchObject(BOTH);
    const { has_api_key } = await replace(fields);
    // At once: nothing here waits for a notification.
    const { apiKey, headers, maxConcurrency } = await providerOf(api);
    expect([fields, { apiKey, headers, maxConcurrency }]).toEqual([fields, expected]);
    expect(has_api_key).toBe(apiKey !== undefined);
  }
});

test("an agent is read once, until its own publisher's next change", async () => {
  const { ctx, providerOf } = await reader();
  const { api, replace } = await configured();
  const first = await providerOf(api);
  await configured();
  const listed = (await allHostedAgents(ctx)).find(({ publisherId }) => publisherId === api.id);
  expect(listed.models[0].provider).toBe(first);
  await replace({ idle_timeout: '2m' });
  expect(await providerOf(api)).toMatchObject({ idleTimeoutMs: 120_000 });
});

test("a key copied from another publisher's row does not open, and a new one mends it", async () => {
  const { errors, providerOf } = await reader();
  const [{ api, replace }, other] = [await configured(), await configured()];
  await stack.sql(
    `update config_entries
        set sealed = (select sealed from config_entries where publisher_id = $2 and kind = $3)
      where publisher_id = $1 and kind = $3`,
    [api.id, other.api.id, 'providers'],
  );
  expect(await providerOf(api)).toMatchObject(UNOPENED);
  expect(errors).toMatchObject([{ publisher_id: api.id, provider_id: 'helper' }]);
  await replace({ api_key: 'fresh' });
  expect(await providerOf(api)).toMatchObject({ apiKey: 'fresh' });
});

// The last test, since it leaves the first gateway with a key that opens nothing.
test('they come through a change of MURMUR_SECRET_KEY', async () => {
  const { api, url } = await configured();
  const startWith = (MURMUR_SECRET_KEY_PREVIOUS?) =>
    stack.addProcess({ settings: { MURMUR_SECRET_KEY: NEW, MURMUR_SECRET_KEY_PREVIOUS } });
  const readWith = async (key) => (await reader(key)).providerOf(api);
  await startWith(OLD);
  expect([await readWith(OLD), await readWith(NEW)]).toMatchObject([BOTH, BOTH]);
  const body = { adapter: 'openai', base_url: url };
  expect((await api.send('PUT', '/v1/config/providers/helper', body)).status).toBe(503);
  await startWith();
  expect([await readWith(OLD), await readWith(NEW)]).toMatchObject([UNOPENED, BOTH]);
});
