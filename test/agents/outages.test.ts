import { configureAgent, PROVIDER_KEY, putConfig } from '../support/configure.js';
import { numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { attemptsOf, calls, DONE, eachItem, heard, hire, shelved } from './hosted.js';

// A publisher gets two tasks on each of two workers, so four in hand are on both.
const stack = useStack({ MURMUR_HOSTED_TASKS: '4' });
const scripted = useScriptedModel();
const murmur = useMurmurProcesses();
beforeAll(() => stack.addProcess({ gateway: false, worker: true }));

const items = (count) => ({ items: numbers(count) });
const completed = (api, runId) => api.until(runId, { status: 'completed' });
const badKey = { status: 401, body: { error: { message: `No such key: ${PROVIDER_KEY}` } } };

function gate() {
  let open;
  const reply = new Promise((resolve) => (open = () => resolve(DONE)));
  return { script: () => reply, open };
}

test('with a wrong key tasks wait and say why, until the key is mended', async () => {
  const script = ({ key }) => (key === PROVIDER_KEY ? badKey : DONE);
  const { api, model } = await hire(stack, scripted, script, { takes_unassigned: true });
  const runId = await api.start(eachItem(), items(10));
  const message = "Provider 'helper' refused the API key (HTTP 401: No such key: [redacted]).";
  const outage = { agent_id: 'helper', code: 'PROVIDER_BAD_KEY', message };
  await api.until(runId, { waiting_for: [{ kind: 'agent', tasks: 10, hosted: true, outage }] });

  // From here on only a change can end it.
  await eventually(async () => {
    const postponed =
      "update agent_outages set probe_at = now() + '1 hour' where publisher_id = $1";
    await stack.sql(postponed, [api.id]);
    expect(await stack.sql('select from hosted_claims where publisher_id = $1', [api.id])).toEqual(
      [],
    );
  });
  const unassigned = await api.start(oneStep());
  const another = await api.start(eachItem({ assign_to: 'someone' }), items(1));
  await api.until(unassigned, { waiting_for: [{ kind: 'agent', outage }] });
  const { waiting_for: waits } = await api.until(another, { waiting_for: [{ kind: 'agent' }] });
  expect(Object.keys(waits[0])).toEqual(['kind', 'subtask_id', 'tasks', 'rule', 'assign_to']);
  expect((await api.get(`/v1/runs/${runId}`)).text).toContain(message);
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  const { stdout } = await murmur.run(['runs', 'show', runId], env);
  expect(stdout).toContain(`\n  ${message}\n`);
  expect(stdout).not.toContain('murmur tokens create');
  expect(await attemptsOf(stack, unassigned)).toEqual([]);

  await configureAgent(api, model.url, { provider: { api_key: 'sk-mended' } });
  expect((await completed(api, runId)).final_output.results).toHaveLength(10);
  expect(JSON.stringify(stack.logs)).not.toContain(PROVIDER_KEY);
});

test('a stored key that is damaged is named too, and a fallback works meanwhile', async () => {
  const { api, model } = await hire(stack, scripted, [DONE]);
  const damage = "update config_entries set sealed = '{x}' where publisher_id = $1 and kind = $2";
  await stack.sql(damage, [api.id, 'providers']);
  // Any change makes every process read the entries again.
  await putConfig(api, 'agents', 'helper', { model_id: 'helper', max_rounds: 3 });
  const runId = await api.start(eachItem(), items(1));
  const outage = { code: 'PROVIDER_BAD_KEY', message: expect.stringMatching(/be decrypted/) };
  await api.until(runId, { waiting_for: [{ outage }] });

  await configureAgent(api, scripted.endpoint([DONE]).url, { id: 'spare' });
  await putConfig(api, 'agents', 'helper', { model_id: 'helper', fallback_model_ids: ['spare'] });
  await completed(api, runId);
  expect(model.requests).toEqual([]);

  await configureAgent(api, model.url);
  await completed(api, await api.start(eachItem(), items(1)));
  expect(model.requests).toHaveLength(1);
  const errors = stack.logs.splice(0).filter(({ level }) => level === 'error');
  expect(new Set(errors.map((it) => it.provider_id))).toEqual(new Set(['helper']));
});

test('a task that has begun keeps its claim through an outage, which a probe ends', async () => {
  const { api, model } = await hire(stack, scripted, [calls('read'), { status: 503 }]);
  const runId = await api.start(eachItem(), items(1));
  await api.until(runId, { waiting_for: [{ kind: 'result', outage: { code: 'PROVIDER_DOWN' } }] });
  await shelved(stack, api, 1);
  model.script = [DONE];
  await completed(api, runId);
  expect(await attemptsOf(stack, runId)).toHaveLength(1);
  expect(model.requests.filter(({ last }) => last.role === 'user')).toHaveLength(1);
  expect(await stack.sql('select from agent_outages where publisher_id = $1', [api.id])).toEqual(
    [],
  );
});

test('a task that the provider always fails on does not keep the others waiting', async () => {
  const script = ({ messages }) => (messages[0].text.includes('"bad"') ? badKey : DONE);
  const { api } = await hire(stack, scripted, script, { max_concurrency: 1 });
  const runId = await api.start(eachItem(), { items: ['bad', 1, 2] });
  await api.until(runId, { status: 'running', subtasks: [{ tasks: { done: 2 } }] });
  await api.steer(runId, 'cancel');
});

test('a Retry-After that one worker met holds on the other, whose tasks go to the fallback', async () => {
  const api = await stack.publisher();
  const first = scripted.endpoint([{ status: 429, headers: { 'retry-after': '3600' } }]);
  const spare = scripted.endpoint([DONE]);
  await configureAgent(api, spare.url, { id: 'spare' });
  await configureAgent(api, first.url, { agent: { fallback_model_ids: ['spare'] } });
  await completed(api, await api.start(eachItem(), items(1)));

  const { script, open } = gate();
  spare.script = script;
  const runId = await api.start(eachItem(), items(4));
  await heard(spare, 5);
  open();
  await completed(api, runId);
  expect(first.requests).toHaveLength(1);
});

test("a provider's max_concurrency holds over both workers", async () => {
  const { script, open } = gate();
  const { api, model } = await hire(stack, scripted, script);
  await putConfig(api, 'providers', 'helper', {
    adapter: 'openai',
    base_url: model.url,
    max_concurrency: 3,
  });
  const runId = await api.start(eachItem(), items(6));
  await eventually(async () => {
    const slots = await stack.sql('select in_flight from call_slots order by 1');
    expect(slots.map(({ in_flight }) => in_flight)).toEqual([false, true, true, true]);
    expect(model.requests).toHaveLength(3);
  });
  open();
  await completed(api, runId);
  await eventually(async () => expect(await stack.sql('select from call_slots')).toEqual([]));
});
