import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';
import { mint, mintForRun, revoke, rotate, standing } from './credentials.js';

const stack = useStack();
let second;
beforeAll(async () => void (second = await stack.addProcess()));

/** A long-poll that waits on the second gateway. */
function longPoll(agent) {
  // Without a wake-up it would look again only after 13 s.
  const path = '/work/next?wait_seconds=25';
  const signal = AbortSignal.timeout(10_000);
  const api = stack.api(agent.token, second.url);
  return waiting(() => api.send('GET', path, undefined, {}, signal), 8000);
}

test('a revoked token stops at once on a gateway that has just accepted it', async () => {
  const admin = await stack.publisher();
  const runner = await mint(stack, admin, 'runner');
  const elsewhere = stack.api(runner.token, second.url);
  expect(await standing(elsewhere)).toBe('works');
  await revoke(admin, 'runner', runner.tokenId);
  expect(await standing(elsewhere)).toBe('AUTH_API_KEY_REVOKED');
});

test.each([
  ['revoked', (admin, agent) => revoke(admin, 'agent', agent.tokenId)],
  ['rotated away', (admin) => rotate(admin, 'agent')],
])('a long-poll on another gateway ends when its token is %s', async (_, end) => {
  const admin = await stack.publisher();
  const agent = await mint(stack, admin, 'agent');
  const { reply } = await longPoll(agent);
  await end(admin, agent);
  expect(await reply).toMatchObject({ status: 401, body: { errors: ['unauthorized'] } });
});

test('a long-poll whose token expires meanwhile takes no task', async () => {
  const admin = await stack.publisher();
  const agent = await mint(stack, admin, 'agent', { expires_in: '2s' });
  const { reply } = await longPoll(agent);
  await eventually(async () => expect(await standing(agent)).toBe('AUTH_API_KEY_EXPIRED'));
  const runId = await admin.start(oneStep());
  expect((await reply).status).toBe(401);
  expect(await admin.pull(runId)).toMatchObject({ attempt: 1 });
});

test('an event stream on another gateway ends when its token is revoked', async () => {
  const admin = await stack.publisher();
  const runner = await mint(stack, admin, 'runner');
  const runId = await admin.start(oneStep());
  const stream = await fetch(`${second.url}/v1/runs/${runId}/events/stream`, {
    headers: { authorization: `Bearer ${runner.token}` },
    signal: AbortSignal.timeout(10_000),
  });
  await revoke(admin, 'runner', runner.tokenId);
  expect(await stream.text()).toContain('run.created');
  expect(await admin.run(runId)).toMatchObject({ status: 'running' });
});

test('a revoked agent cannot use the claim that it holds', async () => {
  const admin = await stack.publisher();
  const runId = await admin.start(oneStep());
  const agent = await mintForRun(stack, admin, runId);
  const task = await agent.pull();
  await rotate(admin, 'agent');
  expect((await agent.submit(task, {})).status).toBe(401);
  expect((await agent.tool(task, 'heartbeat')).status).toBe(401);
});
