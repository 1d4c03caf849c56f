import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { verifyWebhook } from '../../src/client/verify-webhook.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { me, revoke, rotate } from './credentials.js';

const stack = useStack();

const attempts = (publisher, runId) =>
  eventually(async () => {
    const log = await publisher.data(publisher.get(`/runs/${runId}/webhook`));
    expect(log.attempts).not.toEqual([]);
    return log.attempts;
  });

async function finishRun(publisher, webhook, output = {}) {
  const runId = await publisher.start(oneStep({}, { webhook }));
  await publisher.work(runId, () => output);
  return runId;
}

test.each([
  [process.execPath, 'verify-webhook.mjs'],
  ['python3', 'verify-webhook.py'],
])('the sample receiver for %s takes a real delivery and no forged one', async (runner, file) => {
  const [publisher, other] = [await stack.publisher(), await stack.publisher()];
  const child = spawn(runner, [join(__dirname, '../../examples', file)], {
    env: {
      ...process.env,
      MURMUR_WEBHOOK_SECRET: publisher.signingSecret,
      PORT: '0',
      PYTHONUTF8: '1',
    },
  });
  let printed = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (printed += text));
  await once(child, 'spawn');
  try {
    const url = await eventually(() => /listening on (\S+)\n/.exec(printed)[1]);
    const runId = await finishRun(publisher, url, { name: 'Zoë 🦉' });
    expect(await attempts(publisher, runId)).toMatchObject([{ status_code: 204 }]);
    await eventually(() => expect(printed).toContain(`verified ${runId} {"name":"Zoë 🦉"}`));

    const [forged] = await attempts(other, await finishRun(other, url));
    expect(forged.status_code).toBe(401);
    expect((await fetch(url, { method: 'POST', body: '{}' })).status).toBe(401);
  } finally {
    child.kill();
  }
});

test('the two secrets rotate apart, and each attempt uses those then in force', async () => {
  const publisher = await stack.publisher();
  let signing;
  const receiver = stack.mock.endpoint(async () => {
    if (signing) return { status: 200 };
    signing = await rotate(publisher, 'webhook_signing');
    return { status: 401 };
  });
  await publisher.until(await finishRun(publisher, receiver.url), { webhook_status: 'delivered' });
  const bearer = await rotate(publisher, 'subcommand_bearer');
  await publisher.until(await finishRun(publisher, receiver.url), { webhook_status: 'delivered' });

  const seen = receiver.requests.map(({ headers, text: body }) => [
    [publisher.signingSecret, signing.value].find((secret) =>
      verifyWebhook({ secret, body, signature: headers['x-murmur-signature'] }),
    ),
    headers.authorization,
  ]);
  expect(seen).toEqual([
    [publisher.signingSecret, `Bearer ${publisher.bearer}`],
    [signing.value, `Bearer ${publisher.bearer}`],
    [signing.value, `Bearer ${bearer.value}`],
  ]);
  const { text, headers } = receiver.requests[2];
  expect(new Webhook(`whsec_${btoa(signing.value)}`).verify(text, headers)).toEqual({});
});

test('with its secrets revoked, nothing goes out unsigned and no bearer is sent', async () => {
  const publisher = await stack.publisher();
  for (const { kind, id } of (await me(publisher)).active_secrets)
    await revoke(publisher, kind, id);
  const receiver = stack.mock.endpoint();
  const runId = await finishRun(publisher, receiver.url);
  expect((await attempts(publisher, runId))[0].error).toContain('webhook_signing');
  expect(receiver.requests).toEqual([]);

  await rotate(publisher, 'webhook_signing');
  await publisher.until(runId, { webhook_status: 'delivered' });
  expect(receiver.requests[0].headers).not.toHaveProperty('authorization');
});

// Only loopback is named here. The stack allows 127.0.0.1 and no other address.
describe('the guard', () => {
  test('refuses each URL of a definition at registration', async () => {
    const publisher = await stack.publisher();
    const reply = await publisher.post(
      '/pipelines',
      oneStep(
        { subcommands: [{ name: 'look', endpoint: 'POST https://[::ffff:127.0.0.2]/look' }] },
        { webhook: 'http://127.0.0.2/done', failure_webhook: 'https://[::1]/failed' },
      ),
    );
    expect(reply.status).toBe(400);
    expect(reply.body.errors.map((error) => error.split(' (line')[0]).sort()).toEqual([
      'validation:/final_output/failure_webhook:host_loopback',
      'validation:/final_output/webhook:scheme_not_https',
      'validation:/subtasks/0/subcommands/0/endpoint:host_loopback',
    ]);
  });

  test('refuses at connection what was registered under a wider allowance', async () => {
    const lenient = await stack.addProcess({ settings: { MURMUR_EGRESS_ALLOW: '127.0.0.0/8' } });
    const publisher = await stack.publisher();
    const url = stack.mock.url.replace('http://127.0.0.1', 'https://127.0.0.2');
    const subcommands = [{ name: 'look', endpoint: `POST ${url}` }];
    const definition = oneStep({ subcommands }, { webhook: url });
    await stack.api(publisher.token, lenient.url).register(definition);
    const runId = await publisher.start(definition.id);
    const task = await publisher.pull(runId);
    expect((await publisher.tool(task, 'look')).body.errors).toEqual(['publisher_unreachable']);
    await publisher.submit(task, {});
    expect((await attempts(publisher, runId))[0].error).toMatch(/^refused: .*host_loopback/);
  });

  test('keeps a subcommand from an endpoint that is listening but not allowed', async () => {
    const strict = await stack.addProcess({ settings: { MURMUR_EGRESS_ALLOW: '' } });
    const publisher = await stack.publisher();
    const endpoint = stack.mock.endpoint();
    const subcommands = [{ name: 'look', endpoint: `POST ${endpoint.url}` }];
    const task = await publisher.pull(await publisher.start(oneStep({ subcommands })));
    const reply = await stack.api(publisher.token, strict.url).tool(task, 'look');
    expect([reply.body.errors, endpoint.requests]).toEqual([['publisher_unreachable'], []]);
    expect((await publisher.tool(task, 'look')).body.ok).toBe(true);
  });
});
