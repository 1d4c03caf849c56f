import { eachItem, hire, items, offer, rowsOf } from '../support/agents.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';

const stack = useStack();

const pullWith = (api, query) => api.data(api.get(`/work/next?${query}`));
const pullBut = (api, tasks, more = '') =>
  pullWith(api, `exclude=${tasks.map(({ task_id }) => task_id)}${more}`);

/** A run with a task for each of three items, in the plain queue or in the one with rules. */
const QUEUES = {
  plain: (api, more) => offer(api, pipeline([{ id: 'a' }, { id: 'b' }, { id: 'c' }]), {}, more),
  ruled: (api, more) => offer(api, eachItem(), items(3), more),
  steps: (api, more) => offer(api, rowsOf([{ id: 'only' }]), items(3), more),
};

async function pullAll(api) {
  const tasks = [];
  for (let task; (task = await api.pull());) tasks.push(task);
  return tasks;
}

const ids = (tasks) => tasks.map(({ task_id }) => task_id);

describe.each(Object.entries(QUEUES))('in the %s queue', (_, threeTasks) => {
  test('a task that is given up goes behind all that are ready, and before later ones', async () => {
    const acme = await stack.publisher();
    const runId = await threeTasks(acme);
    const others = [await offer(acme, oneStep()), await offer(acme, eachItem(), items(1))];
    const listed = await acme.tasks(runId);
    const [blocked, released] = [await acme.pull(), await acme.pull()];
    await acme.data(acme.tool(released, 'release'));
    await acme.data(acme.tool(blocked, 'blocked', { reason: 'No.' }));
    const later = await offer(acme, oneStep());

    const pulled = await pullAll(acme);
    expect(pulled.map(({ run_id }) => run_id)).toEqual([runId, ...others, runId, runId, later]);
    expect(pulled.slice(3, 5)).toMatchObject([
      { task_id: released.task_id, attempt: 1, attempts_left: 4 },
      { task_id: blocked.task_id, attempt: 2, attempts_left: 3 },
    ]);
    expect((await acme.tasks(runId)).map(({ id }) => id)).toEqual(listed.map(({ id }) => id));
  });

  test('a pull passes over what it excludes, which stays first for others', async () => {
    const acme = await stack.publisher();
    const runId = await threeTasks(acme);
    const tasks = await pullAll(acme);
    for (const task of tasks) await acme.tool(task, 'release');
    const [first, second, third] = tasks;

    for (const scope of ['', `&run_id=${runId}`]) {
      expect(await pullBut(acme, tasks, scope)).toBeNull();
      const last = await pullBut(acme, [second, first], scope);
      expect(last.task_id).toBe(third.task_id);
      await acme.tool(last, 'release');
    }
    expect(ids(await pullAll(acme))).toEqual(ids(tasks));
  });
});

test('a task that is given up keeps its priority', async () => {
  const acme = await stack.publisher();
  const normal = await offer(acme, oneStep());
  const high = await offer(acme, oneStep(), {}, { priority: 'high' });
  await acme.tool(await acme.pull(), 'release');
  const again = await acme.pull();
  expect(again.run_id).toBe(high);
  await acme.tool(again, 'release');
  expect(await pullBut(acme, [again])).toMatchObject({ run_id: normal });
});

test('invalid results send a task behind; the publisher releases it to its own place', async () => {
  const acme = await stack.publisher();
  const strict = { output_schema: { type: 'object', required: ['name'] }, max_invalid_results: 1 };
  const runId = await offer(acme, eachItem(strict), items(3));
  const [refused, taken] = [await acme.pull(), await acme.pull()];
  await acme.submit(refused, {});
  await acme.data(acme.post(`/runs/${runId}/tasks/${taken.task_id}/release`));
  expect((await pullAll(acme)).map(({ input }) => input.item)).toEqual([1, 2, 0]);
});

test('under distinct_from, an excluded task hides no other, and lifts no bar', async () => {
  const acme = await stack.publisher();
  const [ada, bob] = [await hire(stack, acme, 'ada'), await hire(stack, acme, 'bob')];
  const runId = await offer(acme, eachItem({ distinct_from: ['each'] }), items(3));
  const first = [{ task_id: (await acme.tasks(runId))[0].id }];
  expect((await pullBut(ada, first)).input).toEqual({ item: 1 });
  expect(await pullBut(ada, first)).toBeNull();
  expect((await pullBut(bob, first, `&run_id=${runId}`)).input).toEqual({ item: 2 });
  expect((await acme.pull()).input).toEqual({ item: 0 });
});

test('a waiting pull that excludes a task leaves the news of it to another', async () => {
  const acme = await stack.publisher();
  await offer(acme, oneStep());
  const task = await acme.pull();
  const picky = await waiting(() => pullBut(acme, [task], '&wait_seconds=25'));
  // Shorter than the slow poll, which would find the task without any news.
  const other = await waiting(() => acme.pull('', 10));
  await acme.tool(task, 'release');
  expect(await other.reply).toMatchObject({ task_id: task.task_id });
  const runId = await acme.start(oneStep());
  expect(await picky.reply).toMatchObject({ run_id: runId });
});

test('exclude ignores what is no id, and refuses a list that is too long', async () => {
  const acme = await stack.publisher();
  const runId = await offer(acme, eachItem(), items(2));
  const [{ id }] = await acme.tasks(runId);
  const mcp = await connectMcp(stack.url, acme.token);
  const tooMany = await mcp.call('pull_task', { exclude: numbers(1001).map((n) => `i_${n}`) });
  expect(tooMany).toMatchObject({ ok: false, message: expect.stringContaining('1000') });
  const pulled = await mcp.call('pull_task', { exclude: ['\0', '"},', '', ` ${id} `] });
  expect(pulled.data.input).toEqual({ item: 1 });
  await mcp.close();
});

test('a pull can keep to the tasks that are assigned to its name', async () => {
  const acme = await stack.publisher();
  const ada = await hire(stack, acme, 'ada');
  await Promise.all(Object.values(QUEUES).map((threeTasks) => threeTasks(acme)));
  await offer(acme, oneStep(), {}, { assign_to: 'bob' });
  for (const agent of [ada, acme]) expect(await pullWith(agent, 'assigned_only=true')).toBeNull();

  const { reply } = await waiting(() => pullWith(ada, 'assigned_only=true&wait_seconds=10'));
  const runId = await acme.start(oneStep(), {}, { assign_to: 'ada', priority: 'low' });
  expect(await reply).toMatchObject({ run_id: runId });
  expect(await pullAll(ada)).toHaveLength(9);
});
