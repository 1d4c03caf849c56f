import { oneStep } from '../support/definitions.js';
import { startStack } from '../support/stack.js';
import { audit, me, mint, revoke, rotate, standing } from './credentials.js';

const TOKEN = 'any text: even with spaces';
let stack;
afterEach(() => stack.stop());

const start = async (settings, options = { worker: false }) =>
  (stack = await startStack({ MURMUR_TOKEN: TOKEN, ...settings }, options));
const restartWith = (MURMUR_TOKEN) => stack.addProcess({ settings: { MURMUR_TOKEN } });

/** The bearer that this publisher's subcommand gets when MURMUR_TOKEN's agent calls it. */
async function bearerSentTo(publisher, token) {
  const endpoint = stack.mock.endpoint();
  const subcommands = [{ name: 'look', endpoint: `POST ${endpoint.url}` }];
  const runId = await publisher.start(oneStep({ subcommands }));
  const agent = stack.api(token);
  const task = await agent.pull();
  expect(task.run_id).toBe(runId);
  await agent.data(agent.tool(task, 'look'));
  await agent.data(agent.submit(task, {}));
  return endpoint.requests[0].headers.authorization;
}

test("it claims everyone's tasks, reads only its own runs, and goes to nobody else", async () => {
  await start({ MURMUR_BOOTSTRAP_PUBLISHER_SLUG: 'house' }, { worker: true });
  const seed = stack.api(TOKEN);
  expect(await me(seed)).toMatchObject({
    id: 'pub_demo_seed',
    slug: 'house',
    display_name: 'Demo Publisher',
    active_tokens: [{ kinds: ['admin', 'runner'], source: 'env_grandfather', prefix: '********' }],
    active_secrets: [{ kind: 'webhook_signing' }, { kind: 'subcommand_bearer' }],
  });
  const other = await stack.publisher();
  expect(await bearerSentTo(seed, TOKEN)).toBe(`Bearer ${TOKEN}`);
  expect(await bearerSentTo(other, TOKEN)).toBe(`Bearer ${other.bearer}`);

  const runId = await other.start(oneStep());
  expect((await seed.get(`/runs/${runId}`)).status).toBe(404);
  expect((await seed.post(`/runs/${runId}/agent-token`)).status).toBe(404);
  expect(await (await mint(stack, seed, 'admin')).pull(runId)).toBeNull();
  await other.work(runId);

  await restartWith('second');
  expect(await bearerSentTo(stack.api('second'), 'second')).toBe('Bearer second');
  const own = await rotate(stack.api('second'), 'subcommand_bearer');
  await restartWith('third');
  expect(await bearerSentTo(stack.api('third'), 'third')).toBe(`Bearer ${own.value}`);
});

test('a changed value revokes the old one everywhere, and can be changed back', async () => {
  await start();
  await restartWith('another');
  expect(await standing(stack.api(TOKEN))).toBe('AUTH_API_KEY_REVOKED');
  expect(await standing(stack.api('another'))).toBe('works');
  await restartWith(TOKEN);
  expect(await standing(stack.api(TOKEN))).toBe('works');
  expect(await standing(stack.api('another'))).toBe('AUTH_API_KEY_REVOKED');
});

test('processes that start together seed it once', async () => {
  await start({ MURMUR_TOKEN: '' });
  const [{ url }] = await Promise.all([TOKEN, TOKEN, TOKEN].map(restartWith));
  expect((await audit(stack.api(TOKEN, url))).map(({ action }) => action)).toEqual([
    'secret_rotated',
    'token_minted',
    'publisher_created',
  ]);
});

test('a process without it refuses the token, and revokes nothing', async () => {
  await start();
  const { url } = await restartWith('');
  expect((await stack.api(TOKEN, url).get('/work/next')).status).toBe(401);
  expect(await standing(stack.api(TOKEN))).toBe('works');
});

test('once revoked through the API, a restart does not bring it back', async () => {
  await start();
  const admin = await mint(stack, stack.api(TOKEN), 'admin');
  const [{ id }] = (await me(admin)).active_tokens;
  expect((await admin.post(`/v1/api-keys/${id}/rotate`)).status).toBe(409);
  await revoke(admin, 'admin', id);
  await restartWith(TOKEN);
  expect(await standing(stack.api(TOKEN))).toBe('AUTH_API_KEY_REVOKED');
});

test('a value or a slug that cannot serve stops the start', async () => {
  await start({ MURMUR_TOKEN: '' });
  const publisher = await stack.publisher('demo');
  await expect(restartWith(TOKEN)).rejects.toThrow('MURMUR_BOOTSTRAP_PUBLISHER_SLUG');
  await expect(restartWith('naïve')).rejects.toThrow('MURMUR_TOKEN to printable ASCII');
  const settings = { MURMUR_TOKEN: publisher.token, MURMUR_BOOTSTRAP_PUBLISHER_SLUG: 'free' };
  await expect(stack.addProcess({ settings })).rejects.toThrow("holds a publisher's token");
  expect(await me(publisher)).toMatchObject({ id: publisher.id });
});
