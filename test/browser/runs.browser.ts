import { readFileSync } from 'node:fs';
import {
  calls,
  eachItem as hostedItems,
  hire as hireHosted,
  subcommand,
} from '../agents/hosted.js';
import { eachItem, hire, items, offer, rowsOf } from '../support/agents.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { startScriptedModel, submits } from '../support/scripted-model.js';
import { expectSound, useConsole } from './console.js';
import { startFront } from './front.js';

const { stack, open } = useConsole({ MURMUR_TEMPORAL_UI_URL: 'http://temporal.test' });
const murmur = useMurmurProcesses();

const button = (page, name) => page.getByRole('button', { name, exact: true });
const link = (page, name) => page.getByRole('link', { name, exact: true });
const sees = (page, text) => page.getByText(text).filter({ visible: true }).first().waitFor();
const node = (page, name) => page.getByRole('toolbar').getByRole('button', { name });
const buttonsOf = (page) => page.locator('main header').first().getByRole('button').allInnerTexts();

async function downloaded(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return readFileSync(await file.path(), 'utf8');
}

// These stories wait for their pages' next looks, so they wait together.
test.concurrent(
  'a run of thousands of tasks is followed with a few rows and a few small requests',
  async () => {
    const api = await stack.publisher();
    const definition = pipeline([
      { id: 'plan' },
      { id: 'each', for_each: 'init.items', requires: ['plan'] },
    ]);
    const id = await offer(api, definition, items(3000));
    const page = await open(api.token, `/runs/${id}`);
    await link(page, 'plan').waitFor();
    await node(page, /^plan\s*ready/i).waitFor();
    const asked = [];
    page.on(
      'request',
      (request) => request.resourceType() === 'fetch' && asked.push(request.url()),
    );

    await api.submit(await api.pull(id), {});
    await page.getByRole('heading', { name: '3,001 tasks' }).waitFor();
    await node(page, /^each/).click();
    await page.getByRole('heading', { name: '3,000 tasks' }).waitFor();
    await page.getByLabel('Go to row').fill('2750');
    await page.keyboard.press('Enter');
    await link(page, 'each #2750').waitFor();
    expect(await page.getByRole('row').count()).toBeLessThan(50);
    expect(await page.locator('*').count()).toBeLessThan(1200);
    const offsets = asked.flatMap((url) => new URL(url).searchParams.get('offset') ?? []);
    // Whether the first page is read depends on how soon the row is asked for.
    expect(new Set(['0', ...offsets])).toEqual(new Set(['0', '2700']));
    const kinds = asked.map((url) => new URL(url).pathname.split('/').at(-1));
    expect(kinds.filter((kind) => !/overview|task-lines|decisions/.test(kind))).toEqual([]);
    await page.reload();
    await link(page, 'each #2750').waitFor();
    await expectSound(page);

    const agent = await hire(stack, api, 'scripted');
    const held = await agent.pull(id);
    await page.getByLabel('Status').selectOption({ label: 'In progress (1)' });
    await link(page, 'each #1').click();
    await button(page, 'Release').click();
    await button(page, 'Release task').click();
    await button(page, 'Release').waitFor({ state: 'detached' });
    expect((await agent.submit(held, {})).body.errors).toEqual(['claim_lost']);
    await page.keyboard.press('Escape');
    await sees(page, 'No tasks match');

    expect(await buttonsOf(page)).toEqual(['Cancel', 'Delete']);
    expect(await link(page, 'Temporal').getAttribute('href')).toContain(`/workflows/${id}`);
    await button(page, 'Cancel').click();
    await button(page, 'Cancel run').click();
    await sees(page, 'It was cancelled.');
    await node(page, /^each\s*unfinished/i).waitFor();
    await button(page, 'Show all tasks').click();
    await page.getByRole('row', { name: /each #1 Unfinished/ }).waitFor();
    await button(page, 'Delete').click();
    await button(page, 'Delete run').click();
    await sees(page, 'No runs yet');
  },
);

test.concurrent(
  "a stalled run's page outlasts its gateway, resumes it, and sees it deleted",
  async () => {
    const api = await stack.publisher();
    const hook = stack.mock.endpoint(() => ({ status: hook.requests.length === 1 ? 503 : 200 }));
    const definition = rowsOf([
      { id: 'draft' },
      { id: 'check', gate: 'approval', redo: { from: 'draft', max: 2 } },
    ]);
    definition.subtasks.push(
      ...oneStep({ id: 'slow', assign_to: 'silent', claim_ttl: '1s', max_attempts: 1 }).subtasks,
    );
    const id = await offer(api, { ...definition, decision_webhook: hook.url }, items(1));
    await api.submit(await api.pull(id, 10), { text: 'First.' });
    await (await hire(stack, api, 'silent')).pull(id, 10);
    const gateway = await stack.addProcess();
    const front = await startFront('/murmur', gateway.url);
    try {
      const page = await open(api.token, `/runs/${id}/webhooks`, { url: front.url });
      await page.getByRole('row', { name: /Failed HTTP 503 · 1 question/ }).waitFor();
      await page.getByRole('row', { name: /Delivered HTTP 200 · 1 question/ }).waitFor();
      await sees(page, 'Its agents went silent.');
      await link(page, 'Tasks').click();
      await link(page, 'check #1').click();
      await sees(page.getByRole('dialog'), 'First.');

      await gateway.stop();
      await sees(page, 'Murmur is not answering');
      await sees(page.getByRole('dialog'), 'First.');
      const [{ target_id }] = (await api.run(id)).awaiting;
      await api.steer(id, 'signal', { action: 'reject', target_id, comment: 'Too short.' });
      await api.submit(await api.pull(id, 10), { text: 'Second.' });
      front.target = (await stack.addProcess()).url;
      await sees(page.getByRole('dialog'), 'Too short.');
      await button(page, 'Close').click();
      await sees(page, 'text: Second.');
      await sees(page, '2 of them sent back');
      expect(await node(page, /^draft/).innerText()).toContain('1/1');

      await button(page, 'Resume').click();
      await page.getByRole('row', { name: /slow Ready/ }).waitFor();
      expect(await buttonsOf(page)).toEqual(['Cancel', 'Delete']);
      await api.send('DELETE', `/v1/runs/${id}`);
      await sees(page, 'There is no such run');
    } finally {
      await front.close();
    }
  },
);

test.concurrent(
  'a failed run says why, is retried, and gives the table that the command writes',
  async () => {
    const api = await stack.publisher();
    const hook = stack.mock.endpoint();
    const definition = eachItem({
      max_attempts: 1,
      output_schema: { type: 'object', required: ['zip'] },
    });
    definition.final_output.webhook = hook.url;
    const id = await offer(api, definition, items(2));
    const agent = await hire(stack, api, 'scripted');
    const task = await agent.pull(id);
    await agent.submit(task, { town: 'Dresden' });
    await agent.tool(task, 'blocked', { reason: 'No <b>such</b> street.' });

    const page = await open(api.token, `/runs/${id}`, { narrow: true });
    await sees(page, 'An agent gave up.');
    await sees(page, 'No <b>such</b> street.');
    expect(await buttonsOf(page)).toEqual(['Retry', 'Delete']);
    await link(page, 'A task').click();
    await page.getByText('Sent a result').click();
    await sees(page.getByRole('dialog'), 'Dresden');
    await expectSound(page);
    await button(page, 'Close').click();
    await button(page, 'Retry').click();
    await button(page, 'Cancel').waitFor();

    for (const result of [
      '{"zip":"01067","2":"=1+1","id":12345678901234567890}',
      '{"zip":"ü;\\n","@sum":1}',
    ]) {
      await agent.post(`/work/${(await agent.pull(id, 10)).claim}/result`, `{"result":${result}}`);
    }
    await button(page, 'Download').click();
    const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
    const printed = (...flags) => murmur.run(['runs', 'output', id, ...flags], env);
    const [csv, json] = [printed('--csv', 'all', '--semicolons'), printed()];
    await page.getByLabel('Semicolons').check();
    const table = await downloaded(page, 'Download CSV');
    expect(table).toContain("01067;'=1+1;12345678901234567890");
    expect(table).toContain("'@sum");
    expect(table).toBe((await csv).stdout);
    await sees(page, 'Excel drops leading zeros');
    expect(await downloaded(page, 'Download JSON')).toBe((await json).stdout);

    await link(page, 'Output').click();
    await sees(page, '12345678901234567890');
    await link(page, 'Webhooks').click();
    await sees(page, 'It was delivered.');
    await button(page, 'Redeliver').click();
    await page.getByText('HTTP 200').nth(1).waitFor();
    expect(hook.requests).toHaveLength(2);
    await expectSound(page);
  },
);

test.concurrent(
  'the list is filtered and paged, keeps up, and leads to questions and child runs',
  async () => {
    const api = await stack.publisher();
    const gate = pipeline([{ id: 'ok', gate: 'approval' }]);
    const gated = await api.start(gate, {}, { workspace_id: 'shop' });
    const { id: pipeline_id } = await api.register(oneStep());
    await Promise.all(numbers(50).map(() => api.start(pipeline_id)));
    const runner = await api.data(api.post('/publishers/me/tokens/runner', {}));
    const page = await open(runner.token, '/runs');
    const shows = (count) =>
      eventually(async () => expect(await page.locator('tbody tr').count()).toBe(count));
    await shows(50);
    await button(page, 'Older').click();
    await shows(1);
    await button(page, 'Newer').click();
    await page.getByLabel('Run ID').fill('r_none');
    await sees(page, 'No run has this ID');
    await page.getByLabel('Run ID').fill(` ${gated.slice(0, 10)} `);
    await shows(1);
    await link(page, 'Clear').click();
    await page.getByLabel('Status').selectOption('Waiting for you');
    await page.getByLabel('Started').selectOption('In the last hour');
    await button(page, 'More filters').click();
    await page.getByLabel('Workspace').fill('shop');
    await page.waitForURL(/workspace_id=shop/);
    await shows(1);
    await api.start(gate.id, {}, { workspace_id: 'shop' });
    await shows(2);
    await expectSound(page);

    const child = { input: {}, parent_run_id: gated };
    expect((await api.post('/v1/runs', child, { 'idempotency-key': 'child' })).status).toBe(201);
    await page.getByRole('link', { name: gated.slice(0, 10) }).click();
    expect(await link(page, 'Answer in the inbox').getAttribute('href')).toBe(
      `/console/inbox?run_id=${gated}`,
    );
    expect(await buttonsOf(page)).toEqual(['Cancel']);
    await link(page, 'Child runs').click();
    await page.getByRole('link', { name: 'direct' }).click();
    await link(page, gated.slice(0, 10)).waitFor();
    await page.getByRole('toolbar', { name: 'Subtasks of direct' }).waitFor();
  },
);

// Not concurrent: only after such a test does Jest run the hook that checks every page for faults.
test("a hosted agent's run is resumed with a budget, and its transcript goes on", async () => {
  const scripted = await startScriptedModel();
  try {
    const script = [
      { text: 'Let me look.', ...calls('look', { q: 'tea' }) },
      submits({ price: 4 }),
    ];
    const { api } = await hireHosted(stack, scripted, script);
    const subcommands = [subcommand('look', stack.mock.endpoint())];
    const id = await api.start(hostedItems({ subcommands }), items(1), { budget: { tokens: 10 } });
    const page = await open(api.token, `/runs/${id}`, { dark: true });
    await sees(page, 'Its budget is used up.');
    await sees(page, '15 of 10');
    await link(page, 'each #1').click();
    await link(page, 'Transcript').click();
    await sees(page, 'Let me look.');
    await button(page, 'Close').click();

    await button(page, 'Resume').click();
    await page.getByLabel('Tokens').fill('12');
    await page.keyboard.press('Enter');
    await sees(page, 'send a larger one');
    await page.getByLabel('Tokens').fill('1000');
    await page.keyboard.press('Enter');
    await sees(page, '30 of 1,000');
    await page.goBack();
    await sees(page, 'Calls submit_result');
    expect(await page.getByText('Let me look.').count()).toBe(1);
    await expectSound(page);
  } finally {
    await scripted.close();
  }
});
