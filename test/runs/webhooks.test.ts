import { createHmac } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { ALWAYS, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

async function finishWith(acme, receiver) {
  const runId = await acme.start(oneStep({}, { webhook: receiver.url }));
  await acme.work(runId, () => ({ greeting: 'grüezi' }));
  return runId;
}

function expectSigned({ headers, text }, secret) {
  const [, time, signature] = /^t=(\d+),v1=([0-9a-f]{64})$/.exec(headers['x-murmur-signature']);
  expect(signature).toBe(createHmac('sha256', secret).update(`${time}.${text}`).digest('hex'));
  const standard = new Webhook(`whsec_${Buffer.from(secret).toString('base64')}`);
  expect(standard.verify(text, headers)).toEqual({ greeting: 'grüezi' });
}

const attemptsOf = async (acme, runId) =>
  (await acme.data(acme.get(`/runs/${runId}/webhook`))).attempts;

test('a receiver that fails and then recovers gets the same bytes, signed afresh', async () => {
  const acme = await stack.publisher();
  const elsewhere = stack.mock.endpoint();
  let rotated;
  const replies = [
    () => ({ status: 302, headers: { location: elsewhere.url } }),
    async (_, res) => {
      rotated = (await acme.data(acme.post('/publishers/me/tokens/webhook_signing/rotate'))).value;
      res.destroy();
    },
    () => ({ status: 204, body: '' }),
  ];
  const receiver = stack.mock.endpoint((request, res) => replies.shift()(request, res));
  const runId = await finishWith(acme, receiver);
  await acme.until(runId, { status: 'completed', webhook_status: 'delivered' });

  expect(receiver.requests.map(({ text }) => text)).toEqual(Array(3).fill('{"greeting":"grüezi"}'));
  expectSigned(receiver.requests[0], acme.signingSecret);
  expectSigned(receiver.requests[2], rotated);
  expect(receiver.requests[2].headers).toMatchObject({
    'idempotency-key': runId,
    authorization: `Bearer ${acme.bearer}`,
  });
  expect(elsewhere.requests).toEqual([]);
  expect(await attemptsOf(acme, runId)).toMatchObject([
    { status_code: 302, error: 'HTTP 302' },
    { status_code: null, error: expect.stringContaining('unreachable') },
    { status_code: 204, error: null },
  ]);
});

test('410 stops the retries, and redelivery sends again after the workflow has closed', async () => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint(() => ({ status: 410 }));
  const runId = await finishWith(acme, receiver);
  await stack.temporal.workflow.getHandle(runId).result();
  expect((await acme.run(runId)).webhook_status).toBe('failed');

  receiver.handler = () => ({});
  expect((await acme.post(`/runs/${runId}/webhook/redeliver`)).status).toBe(202);
  await acme.until(runId, { webhook_status: 'delivered' });
  expect((await attemptsOf(acme, runId)).map(({ status_code }) => status_code)).toEqual([410, 200]);
});

test('Retry-After sets the next attempt, and redelivery does not wait for it', async () => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint(() => ({ status: 429, headers: { 'retry-after': '1800' } }));
  const runId = await finishWith(acme, receiver);
  await eventually(async () => {
    const [activity] = (await stack.temporal.workflow.getHandle(runId).describe()).raw
      .pendingActivities;
    expect(Number(activity.nextAttemptScheduleTime.seconds) - Date.now() / 1000).toBeGreaterThan(
      1700,
    );
  });
  expect((await acme.run(runId)).waiting_for).toEqual([{ kind: 'webhook' }]);
  receiver.handler = () => ({});
  await acme.post(`/runs/${runId}/webhook/redeliver`);
  await stack.temporal.workflow.getHandle(runId).result();
  expect(receiver.requests).toHaveLength(2);
});

test('there is nothing to redeliver before the end, or without a webhook', async () => {
  const acme = await stack.publisher();
  const open = await acme.start(oneStep({}, { webhook: stack.mock.endpoint().url }));
  const silent = await acme.start(oneStep());
  await acme.work(silent);
  for (const runId of [open, silent])
    expect((await acme.post(`/runs/${runId}/webhook/redeliver`)).status).toBe(409);
});

test("a receiver that never answers holds a bounded number of slots, and no other run's", async () => {
  const acme = await stack.publisher();
  const dead = stack.mock.endpoint(() => undefined);
  const { id } = await acme.register(oneStep({ skip_if: ALWAYS }, { webhook: dead.url }));
  const runs = await Promise.all(numbers(105).map(() => acme.start(id)));
  for (const runId of runs) await acme.until(runId, { status: 'completed' });
  await eventually(() => expect(dead.requests.length).toBeGreaterThanOrEqual(100));

  await acme.until(await finishWith(acme, stack.mock.endpoint()), { webhook_status: 'delivered' });
  expect(dead.requests).toHaveLength(100);
});

describe('with little patience', () => {
  const hasty = useStack({ MURMUR_WEBHOOK_TIMEOUT: '1s', MURMUR_WEBHOOK_GIVE_UP: '3s' });

  test('attempts time out, and in the end the webhook has failed', async () => {
    const acme = await hasty.publisher();
    const runId = await finishWith(
      acme,
      hasty.mock.endpoint(() => undefined),
    );
    await acme.until(runId, { status: 'completed', webhook_status: 'failed' });
    expect((await attemptsOf(acme, runId))[0].error).toContain('timeout');
    expect((await acme.events(runId)).at(-1)).toMatchObject({
      type: 'webhook.failed',
      payload: { value: { reason_code: 'GAVE_UP' } },
    });
  });
});
