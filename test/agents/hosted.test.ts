import { configureAgent, PROVIDER_KEY, putConfig } from '../support/configure.js';
import { ALWAYS, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import {
  attemptsOf,
  awaitingApproval,
  calls,
  DONE,
  eachItem,
  heard,
  hire,
  later,
  NEVER,
  shelved,
  subcommand,
} from './hosted.js';

// With a lease this long, nothing here is found out by a renewal.
const stack = useStack({
  MURMUR_HOSTED_LEASE: '1h',
  MURMUR_HOSTED_TASKS: '40',
  MURMUR_METRICS_TOKEN: 'metrics',
});
const scripted = useScriptedModel();

const ONE = { items: [0] };
const completed = (api, runId) => api.until(runId, { status: 'completed' });

test('a worker does the tasks of an agent, and unassigned ones only if it takes them', async () => {
  const { api, model } = await hire(stack, scripted, [DONE]);
  const unassigned = await api.start(oneStep());
  const run = await completed(api, await api.start(eachItem(), { items: numbers(30) }));
  expect(run.final_output.results).toHaveLength(30);
  expect(model.requests).toHaveLength(30);
  expect(await attemptsOf(stack, unassigned)).toEqual([]);

  const fields = { model_id: 'helper', takes_unassigned: true, system_prompt: 'Be brief.' };
  await putConfig(api, 'agents', 'helper', fields);
  await completed(api, unassigned);
  expect(model.requests.at(-1).system).toContain('Be brief.');
  await eventually(async () => {
    expect(await stack.sql('select from hosted_claims')).toEqual([]);
    const { text } = await stack.api('metrics').get('/metrics');
    expect(text).toContain('murmur_hosted_tasks_total{outcome="accepted"} 31');
    expect(text).toContain('murmur_model_tokens_total{direction="input"} 310');
    expect(text).toContain('murmur_hosted_tasks_in_hand 0');
  });
});

test("one publisher takes half of a worker's slots at most, and another is served", async () => {
  const { reply, give } = later();
  const greedy = await hire(stack, scripted, () => reply, { max_concurrency: 100 });
  const runId = await greedy.api.start(eachItem(), { items: numbers(50) });
  await heard(greedy.model, 20);
  const other = await hire(stack, scripted, [DONE]);
  await completed(other.api, await other.api.start(eachItem(), ONE));
  expect(await attemptsOf(stack, runId)).toHaveLength(20);
  give(DONE);
  await completed(greedy.api, runId);
});

test('a task that waits for a person holds no slot, and its call goes out once', async () => {
  const pay = stack.mock.endpoint(() => ({ body: { paid: true } }));
  const script = ({ last }) => (last.role === 'tool' ? DONE : calls('pay'));
  const { api, model } = await hire(stack, scripted, script, { max_concurrency: 1 });
  const subcommands = [subcommand('pay', pay, { ask_if: ALWAYS })];
  const runId = await api.start(eachItem({ subcommands }), { items: [0, 1] });
  await shelved(stack, api, 2);
  const { awaiting } = await api.run(runId);
  for (const [at, action] of ['approve', 'reject'].entries()) {
    await api.steer(runId, 'signal', { action, target_id: awaiting[at].target_id });
  }
  await completed(api, runId);
  expect(pay.requests).toHaveLength(1);
  expect(
    model.requests
      .slice(2)
      .map(({ last }) => last.text)
      .sort(),
  ).toEqual([expect.stringContaining('ASK_REFUSED'), '{"ok":true,"data":{"paid":true}}']);
});

test.each([
  ['cancelling its run', (api, runId) => api.steer(runId, 'cancel')],
  ['deleting its run', (api, runId) => api.send('DELETE', `/v1/runs/${runId}`)],
  [
    'releasing its claim',
    async (api, runId) => {
      const [{ id }] = await api.tasks(runId);
      return api.post(`/runs/${runId}/tasks/${id}/release`);
    },
  ],
])('%s aborts a request to the model', async (_, end) => {
  const { api, model } = await hire(stack, scripted, ({ n }) => (n === 0 ? NEVER : DONE));
  const runId = await api.start(eachItem(), ONE);
  await heard(model, 1);
  expect((await end(api, runId)).status).toBeLessThan(300);
  await model.requests[0].closed;
});

test('a run that fails aborts the requests of its other tasks', async () => {
  const script = ({ n }) => (n === 0 ? NEVER : calls('blocked', { reason: 'No.' }));
  const { api, model } = await hire(stack, scripted, script);
  await api.until(await api.start(eachItem(), { items: [0, 1] }), { status: 'failed' });
  await model.requests[0].closed;
});

test('a bad key uses no attempt, and work that was begun goes on once it is mended', async () => {
  const look = stack.mock.endpoint();
  const script = ({ key, last, n }) => {
    if (n === 0) return calls('look');
    if (key === PROVIDER_KEY) return { status: 401 };
    return last.role === 'tool' ? DONE : calls('look');
  };
  const { api, model } = await hire(stack, scripted, script, { max_concurrency: 2 });
  const plan = eachItem({ subcommands: [subcommand('look', look)] });
  const runId = await api.start(plan, { items: [0, 1] });
  await shelved(stack, api, 1);
  await eventually(async () => expect(await attemptsOf(stack, runId)).toContain('released'));

  await configureAgent(api, model.url, { provider: { api_key: 'sk-made-up-and-right' } });
  await completed(api, runId);
  expect(look.requests).toHaveLength(2);
  expect(model.requests.at(-1).text).not.toContain('released');
});

describe('a claim that is taken up again', () => {
  const LAPSED_OFTEN = `update hosted_claims set in_hand = true, lapses = 4, lapsed_at = 2
                        where publisher_id = $1`;
  const DAMAGED = `update transcript_entries set entry = '{' from hosted_claims h
                   where h.claim_hash = transcript_entries.claim_hash and publisher_id = $1`;
  // The API refuses this while the agent has a claim, but a claim can come in the same moment.
  const AGENT_GONE = `with gone as (delete from config_entries where publisher_id = $1)
                      update config_versions set version = version + 1 where publisher_id = $1`;

  test.each([
    ['has outlived five workers', LAPSED_OFTEN, 'blocked', '5 workers in a row vanished', 0],
    ['breaks our own code', DAMAGED, 'blocked', "the worker's log has the cause", 1],
    ['has lost its agent', AGENT_GONE, 'released', 'agent was deleted', 0],
  ])('ends if it %s', async (_, damage, outcome, said, errors) => {
    const { api, runId, pay } = await awaitingApproval(stack, scripted);
    await stack.sql(damage, [api.id]);
    await api.steer(runId, 'signal', { action: 'approve' });
    await eventually(async () => expect(await attemptsOf(stack, runId)).toEqual([outcome]));
    expect(JSON.stringify(await api.events(runId))).toContain(said);
    expect(pay.requests).toEqual([]);
    const logged = stack.logs.splice(0).filter(({ level }) => level === 'error');
    expect(logged).toMatchObject(Array(errors).fill({ run_id: runId }));
  });
});

test('a run that is deleted while its task waits leaves no claim and no transcript', async () => {
  const { api, runId } = await awaitingApproval(stack, scripted);
  const left = `select from hosted_claims where publisher_id = $1
                union all select from transcript_entries where run_id = $2`;
  expect(await stack.sql(left, [api.id, runId])).toHaveLength(3);
  await api.send('DELETE', `/v1/runs/${runId}`);
  await eventually(async () => expect(await stack.sql(left, [api.id, runId])).toEqual([]));
});

test('a claim that no worker has renewed is not expired by its workflow', async () => {
  const { api, runId } = await awaitingApproval(stack, scripted);
  await stack.sql(`update attempts set expires_at = now() - interval '1 hour' where run_id = $1`, [
    runId,
  ]);
  await eventually(async () => {
    const text = 'select outcome from attempts where run_id = $1 and expires_at > now()';
    expect(await stack.sql(text, [runId])).toEqual([{ outcome: null }]);
  });
  await api.steer(runId, 'signal', { action: 'approve' });
  await completed(api, runId);
});
