import { verifyWebhook } from '../../src/client/verify-webhook.js';
import { oneStep } from '../support/definitions.js';
import { startStack } from '../support/stack.js';
import { rotate } from './credentials.js';

const [OLD, NEW] = ['old', 'new'].map((name) => name.repeat(11));
let stack;
beforeEach(async () => void (stack = await startStack({ MURMUR_SECRET_KEY: OLD })));
afterEach(() => stack.stop());

const startWith = (MURMUR_SECRET_KEY, MURMUR_SECRET_KEY_PREVIOUS, worker = false) =>
  stack.addProcess({ worker, settings: { MURMUR_SECRET_KEY, MURMUR_SECRET_KEY_PREVIOUS } });

/** Calls a subcommand through one gateway, and answers with the bearer sent or the refusal. */
async function bearerThrough({ url }, publisher) {
  const endpoint = stack.mock.endpoint();
  const client = stack.api(publisher.token, url);
  const subcommands = [{ name: 'look', endpoint: `POST ${endpoint.url}` }];
  const task = await client.pull(await client.start(oneStep({ subcommands })));
  const { body } = await client.tool(task, 'look');
  return body.errors?.[0] ?? endpoint.requests[0].headers.authorization.replace('Bearer ', '');
}

/** Takes the expected error lines out of the log, which must otherwise hold none. */
function takeErrors() {
  const errors = stack.logs.filter(({ level, temporal }) => level === 'error' && !temporal);
  for (const line of errors) stack.logs.splice(stack.logs.indexOf(line), 1);
  return errors;
}

test('a wrong key is noticed at start, even before any secret exists', async () => {
  await expect(startWith(NEW)).rejects.toThrow(/^MURMUR_SECRET_KEY is not this database's key/);
  await expect(startWith(NEW, 'x'.repeat(32))).rejects.toThrow('MURMUR_SECRET_KEY');
});

test('the key changes in a rolling restart, and no call or secret is lost', async () => {
  const publisher = await stack.publisher();
  const [changed] = await Promise.all([startWith(NEW, OLD), startWith(NEW, OLD)]);
  expect(await bearerThrough(stack.first, publisher)).toBe(publisher.bearer);
  expect(await bearerThrough(changed, publisher)).toBe(publisher.bearer);

  // A process with only the old key reads a new secret, but may not write one, nor start again.
  const { value } = await rotate(stack.api(publisher.token, changed.url), 'subcommand_bearer');
  expect(await bearerThrough(stack.first, publisher)).toBe(value);
  expect((await publisher.post('/publishers/me/tokens/webhook_signing/rotate')).status).toBe(503);
  await expect(startWith(OLD)).rejects.toThrow('set it to the new key');

  await stack.first.stop();
  const finished = await startWith(NEW, undefined, true);
  expect(await bearerThrough(finished, publisher)).toBe(value);
  const client = stack.api(publisher.token, finished.url);
  const receiver = stack.mock.endpoint();
  const runId = await client.start(oneStep({}, { webhook: receiver.url }));
  await client.work(runId);
  await client.until(runId, { webhook_status: 'delivered' });
  const [{ headers, text: body }] = receiver.requests;
  const signature = headers['x-murmur-signature'];
  expect(verifyWebhook({ secret: publisher.signingSecret, signature, body })).toBe(true);
});

test('once the previous key is dropped, it opens nothing', async () => {
  const publisher = await stack.publisher();
  const changed = await startWith(NEW, OLD);
  await startWith(NEW);
  expect(await bearerThrough(stack.first, publisher)).toBe('unavailable');

  // Neither a process that still has it, nor one that starts with it, writes under it again.
  const { value } = await rotate(stack.api(publisher.token, changed.url), 'subcommand_bearer');
  const late = await startWith(NEW, OLD);
  expect(await bearerThrough(late, publisher)).toBe(value);
  expect(await stack.sql('select 1 from secrets where cardinality(sealed) > 1')).toEqual([]);
  expect(takeErrors()).toMatchObject([{ publisher_id: publisher.id }]);
});

test('swapping the two keys goes back', async () => {
  const publisher = await stack.publisher();
  await startWith(NEW, OLD);
  await startWith(OLD, NEW);
  expect(await bearerThrough(await startWith(OLD), publisher)).toBe(publisher.bearer);
});

test.each([
  ['another publisher', 'other', 'subcommand_bearer'],
  ['another kind', 'publisher', 'webhook_signing'],
])('a secret copied from %s does not open, and rotating mends it', async (_, owner, kind) => {
  const both = { publisher: await stack.publisher(), other: await stack.publisher() };
  const { publisher } = both;
  await stack.sql(
    `update secrets set sealed = (select sealed from secrets where publisher_id = $2 and kind = $3)
      where publisher_id = $1 and kind = 'subcommand_bearer'`,
    [publisher.id, both[owner].id, kind],
  );
  expect(await bearerThrough(stack.first, publisher)).toBe('unavailable');
  expect(takeErrors()).toMatchObject([{ publisher_id: publisher.id, kind: 'subcommand_bearer' }]);
  const { value } = await rotate(publisher, 'subcommand_bearer');
  expect(await bearerThrough(stack.first, publisher)).toBe(value);
});
