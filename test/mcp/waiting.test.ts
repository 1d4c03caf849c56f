import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { connectMcp, envelopeOf } from '../support/mcp.js';
import { startStack, useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';
import { CLIENTS } from './clients.js';
import { post, toolCall } from './wire.js';

const stack = useStack();
const LONG = { wait_seconds: 25 };
const cancel = (requestId) => ({
  jsonrpc: '2.0',
  method: 'notifications/cancelled',
  params: { requestId },
});

async function agentToken(acme) {
  const { id, token } = await acme.data(acme.post('/publishers/me/tokens/agent'));
  return { id, token, url: stack.url };
}

/** Until the gateway has ended this token's long-poll: well before it would end by itself. */
function pullHasEnded({ id }, since) {
  const ended = ({ token_id, status }) => token_id === id && status === 200;
  return eventually(() => expect(stack.logs.slice(since).some(ended)).toBe(true), 10_000);
}

test.each(CLIENTS)('when $name gives up on a pull, no task is leased', async ({ connect }) => {
  const acme = await stack.publisher();
  const token = await agentToken(acme);
  const agent = await connect(stack.url, token.token);
  const patience = new AbortController();
  const { reply } = await waiting(() => agent.call('pull_task', LONG, { signal: patience.signal }));
  const since = stack.logs.length;
  patience.abort();
  await expect(reply).rejects.toThrow();
  await pullHasEnded(token, since);
  const runId = await acme.start(oneStep());
  expect(await acme.pull(runId)).toMatchObject({ attempt: 1 });
  await agent.close();
});

test('when the connection closes, no task is leased', async () => {
  const acme = await stack.publisher();
  const agent = await agentToken(acme);
  const line = new AbortController();
  await waiting(() => post(agent, toolCall('pull_task', LONG), {}, line.signal));
  line.abort();
  await pullHasEnded(agent, 0);
  const runId = await acme.start(oneStep());
  expect(await acme.pull(runId)).toMatchObject({ attempt: 1 });
});

test('a task that was waiting for the rest of its batch is handed back', async () => {
  const acme = await stack.publisher();
  const run_id = await acme.start(oneStep());
  const batch = [
    toolCall('pull_task', { run_id }, 1),
    toolCall('pull_task', { ...LONG, pipeline_id: 'idle' }, 2),
  ];
  const line = new AbortController();
  const reply = post(acme, batch, {}, line.signal);
  await eventually(async () =>
    expect(await acme.tasks(run_id)).toMatchObject([{ status: 'claimed' }]),
  );
  line.abort();
  await expect(reply).rejects.toThrow();
  expect(await acme.pull(run_id, 10)).toMatchObject({ run_id });
});

test('a cancellation reaches a pull on another gateway, which never answers null', async () => {
  const acme = await stack.publisher();
  const { url } = await stack.addProcess();
  const id = 'an id with spaces '.repeat(50);
  const { reply } = await waiting(() => post({ ...acme, url }, toolCall('pull_task', LONG, id)));
  await post(acme, cancel(id));
  expect(envelopeOf((await reply).body.result)).toMatchObject({
    errors: ['pull_cancelled'],
    message: expect.stringContaining('call pull_task again'),
  });
});

test('a cancellation of another request, or by another token, leaves a pull alone', async () => {
  const acme = await stack.publisher();
  const other = await agentToken(acme);
  const { reply } = await waiting(() => post(acme, toolCall('pull_task', LONG, 1)));
  await post(other, cancel(1));
  await post(acme, cancel(2));
  const run_id = await acme.start(oneStep());
  expect(envelopeOf((await reply).body.result).data).toMatchObject({ run_id });
});

test('a token that is revoked during a long-poll gets a 401', async () => {
  const acme = await stack.publisher();
  const agent = await agentToken(acme);
  const { reply } = await waiting(() => post(agent, toolCall('pull_task', LONG)));
  await acme.send('DELETE', `/publishers/me/tokens/agent/${agent.id}`);
  expect(await reply).toMatchObject({ status: 401, body: { errors: ['unauthorized'] } });
});

test('with no worker, a pull is told to come back, in a tool result', async () => {
  const idle = await startStack({ MURMUR_STEP_WAIT: '1s' }, { worker: false });
  try {
    const acme = await idle.publisher();
    const run_id = await acme.start(oneStep());
    const agent = await connectMcp(idle.url, acme.token);
    expect(await agent.call('pull_task', { run_id })).toMatchObject({
      errors: ['unavailable'],
      message: expect.stringContaining('pull again'),
    });
    await agent.close();
  } finally {
    await idle.stop();
  }
});
