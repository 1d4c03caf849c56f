// The agent behind `murmur agent`, in this process. The commands are in cli/unattended.test.ts.
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execDoer } from '../../src/agents/local/exec-doer.js';
import { createPersist } from '../../src/agents/local/link.js';
import { modelDoer } from '../../src/agents/local/model-doer.js';
import { pull } from '../../src/agents/local/pull.js';
import { work } from '../../src/agents/local/work.js';
import { gatewayOf } from '../../src/client/http.js';
import { isRunning, processRecord } from '../../src/embedded/pid-file.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { submits, useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';

const stack = useStack();
const scripted = useScriptedModel();
const folder = mkdtempSync(join(tmpdir(), 'murmur-local-'));
afterAll(() => rmSync(folder, { recursive: true }));

const program = (command) =>
  execDoer(`cd '${folder}'; ${command}`, { ...process.env, MURMUR_TOKEN: 'ours' });
const model = (endpoint) => modelDoer(endpoint.model(), fetch);
const each = (items, more) =>
  pipeline([{ id: 'each', for_each: items, ...more }], { composes: ['all: each[*]'] });

function startAgent({ token }, doer, { url = stack.url, concurrency = 4 } = {}) {
  const news = [];
  const absences = [];
  const persist = createPersist({ ms: 30_000, onAbsence: (error) => absences.push(error?.code) });
  const link = { gateway: gatewayOf({ url, token }), persist };
  const done = work({
    pull: (signal) => pull(link, {}, 0, signal),
    doer,
    concurrency,
    untilDone: true,
    signal: new AbortController().signal,
    tell: (_, told) => news.push(told),
  });
  return { done, news, absences };
}

describe('a program', () => {
  test('gets the task as it was written, without our token, and its long numbers are kept', async () => {
    const acme = await stack.publisher();
    const { id } = await acme.register(oneStep({ inputs: [{ from: 'init' }] }));
    const input = '{"n":12345678901234567890,"text":"$(touch hit) `touch hit`"}';
    const { run_id } = await acme.data(
      acme.post(`/pipelines/${id}/runs`, `{"initial_input":${input}}`),
    );
    const echo = `printf '\\357\\273\\277{"token":"%s","task":%s}\\r\\n' "$MURMUR_TOKEN" "$(cat)"`;
    await startAgent(acme, program(echo)).done;
    const { text, body } = await acme.get(`/v1/runs/${run_id}`);
    expect(body.output).toMatchObject({ token: '', task: { instructions: 'Do only.', run_id } });
    expect(text).toContain(input);
    expect(existsSync(join(folder, 'hit'))).toBe(false);
  });

  test('need not read a large task, and what it leaves running does not hold it up', async () => {
    const acme = await stack.publisher();
    const runId = await acme.start(oneStep({ inputs: [{ from: 'init' }] }), {
      text: 'x'.repeat(2e6),
    });
    await startAgent(acme, program(`sleep 600 & echo '{"ok":1}'`)).done;
    expect(await acme.run(runId)).toMatchObject({ status: 'completed' });
  });

  test.each([
    ['seq 9999 >&2; echo the cause >&2; exit 3', /exited with 3\..*\n9999\nthe cause$/s],
    ['kill -9 $$', /was ended by SIGKILL/],
    ['true', /printed nothing/],
    ['echo Here it is', /printed no JSON/],
    ['yes', /printed more than the limit of 5242880 bytes/],
    ['echo "{}"', /result was refused: validation:.*answer/],
  ])('`%s` is blocked, and the next attempt is told why', async (command, reason) => {
    const acme = await stack.publisher();
    const output_schema = { type: 'object', required: ['answer'] };
    const runId = await acme.start(oneStep({ output_schema, max_attempts: 1 }));
    await startAgent(acme, program(command)).done;
    const [{ previous_attempt }] = await acme.tasks(runId);
    expect(previous_attempt).toMatchObject({
      outcome: 'blocked',
      detail: expect.stringMatching(reason),
    });
  });

  test('calls subcommands with a token for its own claim', async () => {
    const acme = await stack.publisher();
    const lookup = stack.mock.endpoint(() => ({ body: { price: 7 } }));
    const runId = await acme.start(
      oneStep({ subcommands: [{ name: 'look', endpoint: `POST ${lookup.url}` }] }),
    );
    const script = `
      const { claim } = JSON.parse(fs.readFileSync(0));
      const { MURMUR_URL, MURMUR_AGENT_TOKEN } = process.env;
      fetch(MURMUR_URL + "/work/" + claim + "/tool", {
        method: "POST",
        headers: { authorization: "Bearer " + MURMUR_AGENT_TOKEN },
        body: JSON.stringify({ subcommand: "look" }),
      }).then(async (reply) => console.log(JSON.stringify((await reply.json()).data)));`;
    await startAgent(acme, program(`'${process.execPath}' -e '${script}'`)).done;
    expect((await acme.get(`/v1/runs/${runId}`)).body.output).toEqual({ price: 7 });
  });

  test('has its claim renewed, and is killed with its children once that is lost', async () => {
    const acme = await stack.publisher();
    // The publisher's own `heartbeat` hides the built-in one.
    const own = stack.mock.endpoint();
    const subcommands = [{ name: 'heartbeat', endpoint: `POST ${own.url}` }];
    const runId = await acme.start(oneStep({ claim_ttl: '4s', subcommands }));
    const agent = startAgent(acme, program('sleep 600 & echo $! > pid; wait'));
    await eventually(async () => {
      const [task] = await acme.tasks(runId);
      expect(Date.parse(task.expires_at) - Date.parse(task.claimed_at)).toBeGreaterThan(4500);
    });
    const child = await eventually(() => processRecord(Number(readFileSync(join(folder, 'pid')))));
    expect(isRunning(child)).toBe(true);
    await acme.steer(runId, 'cancel');
    await agent.done;
    expect(agent.news).toEqual([{ as: 'claimed' }, { as: 'lost' }]);
    await eventually(() => expect(isRunning(child)).toBe(false));
    expect(own.requests).toEqual([]);
  });
});

test.each([
  ['a missing program', () => program('no-such-program'), /^Cannot run .*not found\.$/],
  ['a bad key', () => model(scripted.endpoint([{ status: 401 }])), /key/],
  ['no credit', () => model(scripted.endpoint([{ status: 402 }])), /credit/],
  ['an unknown model', () => model(scripted.endpoint([{ status: 404 }])), /model/],
  ['an outage', () => model(scripted.endpoint([{ status: 503 }])), /503/],
])('%s stops the agent, and uses up no attempt', async (_, doer, sentence) => {
  const acme = await stack.publisher();
  const runId = await acme.start(each(numbers(3), { max_attempts: 1 }));
  await expect(startAgent(acme, doer()).done).rejects.toThrow(sentence);
  const tasks = await acme.tasks(runId);
  expect(tasks).toMatchObject(numbers(3).map(() => ({ status: 'ready', attempts: 0 })));
});

test('it keeps to its concurrency, and is not done while a cap holds a task back', async () => {
  const acme = await stack.publisher();
  const capped = await acme.start(each(numbers(2), { max_concurrency: 1 }));
  const elsewhere = await acme.pull(capped);
  await acme.start(each(numbers(6)));
  const agent = startAgent(acme, program('echo {}'), { concurrency: 2 });
  await eventually(() => expect(agent.news).toHaveLength(12));
  await acme.submit(elsewhere, {});
  await agent.done;
  expect(await acme.run(capped)).toMatchObject({ status: 'completed' });
  let held = 0;
  expect(Math.max(...agent.news.map(({ as }) => (held += as === 'claimed' ? 1 : -1)))).toBe(2);
});

test("a model's call waits for its approval, and its words show in the run's events", async () => {
  const acme = await stack.publisher();
  const pay = stack.mock.endpoint(() => ({ body: { paid: true } }));
  const subcommands = [{ name: 'pay', endpoint: `POST ${pay.url}`, ask_if: { '==': [1, 1] } }];
  const runId = await acme.start(oneStep({ subcommands }));
  const provider = scripted.endpoint([
    { text: ['I will ', 'pay.'], calls: [{ name: 'pay' }] },
    submits({}),
  ]);
  const agent = startAgent(acme, model(provider));
  await eventually(async () => expect((await acme.run(runId)).awaiting).toHaveLength(1));
  await acme.steer(runId, 'signal', { action: 'approve' });
  await agent.done;
  expect(provider.requests.map(({ last }) => last.text)).toEqual([
    expect.anything(),
    expect.stringContaining('"paid":true'),
  ]);
  const progress = (await acme.events(runId)).filter(({ type }) => type === 'step.progress');
  expect(progress.map(({ payload }) => payload.value.content_delta)).toEqual(['I will pay.']);
});

test('it rides out an absent gateway, and sends no subcommand twice', async () => {
  const acme = await stack.publisher();
  const proxy = await startTcpProxy(new URL(stack.url).port);
  const pay = stack.mock.endpoint(() => (proxy.refuse(), {}));
  const runId = await acme.start(
    oneStep({ subcommands: [{ name: 'pay', endpoint: `POST ${pay.url}` }] }),
  );
  const provider = scripted.endpoint([{ calls: [{ name: 'pay' }] }, submits({})]);
  const agent = startAgent(acme, model(provider), { url: proxy.url(stack.url) });
  await eventually(() => expect([agent.absences.length, provider.requests.length]).toEqual([1, 2]));
  proxy.serve();
  await agent.done.finally(proxy.close);
  expect(provider.requests[1].last.text).toContain('It may have acted');
  expect(pay.requests).toHaveLength(1);
  expect(await acme.tasks(runId)).toMatchObject([{ status: 'done', attempts: 1 }]);
});
