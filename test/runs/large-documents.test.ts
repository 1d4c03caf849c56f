import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import { fanOut, numbers, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const MB = 1_000_000;
const stack = useStack({ MURMUR_MAX_COMPOSED_BYTES: String(3 * MB) });

let api;
beforeEach(async () => void (api = await stack.publisher()));

/** Text that Postgres cannot compress. */
const noise = (bytes) => randomBytes(bytes / 2).toString('hex');

/** The size of each answer that Postgres gave meanwhile. */
async function answersDuring(work) {
  const { mock, mockRestore } = jest.spyOn(Client.prototype, 'query');
  try {
    await work();
    const answers = await Promise.allSettled(mock.results.map(({ value }) => value));
    return answers.map(({ value }) => JSON.stringify(value?.rows ?? []).length);
  } finally {
    mockRestore();
  }
}

const sum = (sizes) => sizes.reduce((all, size) => all + size, 0);

async function storedBytes() {
  const [{ bytes }] = await stack.sql(
    `select sum(pg_table_size(oid)) as bytes from pg_class
     where relkind = 'r' and relnamespace = current_schema()::regnamespace`,
  );
  return Number(bytes);
}

test('a batch of claims carries no large input, and each agent still gets all of it', async () => {
  const runId = await api.start(fanOut({ inputs: [{ from: 'init', path: '/text', as: 'text' }] }), {
    text: noise(MB / 2),
  });
  const split = await api.pull(runId);
  await api.submit(split, { items: numbers(24) });
  let tasks;
  const sizes = await answersDuring(async () => {
    tasks = await Promise.all(numbers(24).map(() => api.pull(runId)));
  });
  expect(Math.max(...sizes)).toBeLessThan(0.6 * MB);
  expect(new Set(tasks.map(({ input }) => input.element)).size).toBe(24);
  expect(tasks.filter(({ input }) => input.text === split.input.text)).toHaveLength(24);
});

test('subtasks that each pick a row of one result share a reading of it', async () => {
  const picks = numbers(60).map((at) => ({
    id: `pick-${at}`,
    inputs: [{ from: 'source', path: `/rows/${at}` }],
    skip_if: { '!': { var: `source.rows.${at}.wanted` } },
  }));
  const runId = await api.start(pipeline([{ id: 'source' }, ...picks]));
  const source = await api.pull(runId);
  const rows = numbers(60).map((at) => ({ wanted: at === 41, text: noise(16_000) }));
  let task;
  const sizes = await answersDuring(async () => {
    await api.submit(source, { rows });
    task = await api.pull(runId);
    expect(await api.pull(runId)).toBeNull();
  });
  expect(task).toMatchObject({ subtask_id: 'pick-41', input: { source: rows[41] } });
  // Once for the conditions and once for the input, unless a busy machine has cut the step up.
  expect(sum(sizes)).toBeLessThan(10 * MB);
});

test('a large input, and a large result, are stored once for all who get them', async () => {
  const takers = numbers(30).map((at) => ({
    id: `taker-${at}`,
    inputs: [{ from: 'source', as: at % 2 ? `as_${at}` : 'first' }],
  }));
  const init = { first: 1, text: noise(0.4 * MB), last: 'é' };
  const result = { text: noise(0.4 * MB) };
  const before = await storedBytes();
  const runId = await api.start(pipeline([{ id: 'source' }, ...takers]), init);
  await api.submit(await api.pull(runId), result);
  const inputs = [await api.pull(runId), await api.pull(runId)].map(({ input }) => input);
  expect(JSON.stringify(inputs)).toBe(
    JSON.stringify([
      { ...init, first: result },
      { ...init, as_1: result },
    ]),
  );
  await api.until(runId, {
    subtasks: numbers(31).map((at) => ({ status: at ? 'running' : 'done' })),
  });
  expect((await storedBytes()) - before).toBeLessThan(4 * MB);
});

describe('results that are together over the limit', () => {
  async function finish(subtasks, composes) {
    const definition = fanOut({}, { composes });
    definition.subtasks.push(...pipeline(subtasks).subtasks);
    const runId = await api.start(definition);
    const tasks = await api.work(runId, ({ subtask_id, input }) => {
      if (subtask_id === 'split') return { items: numbers(6) };
      if (subtask_id !== 'each') return {};
      return { ids: [input.element], ok: true, text: String(input.element).repeat(MB) };
    });
    return { run: await api.run(runId), tasks: tasks.slice(7) };
  }

  test('give inputs, conditions and the output what they need', async () => {
    const { run, tasks } = await finish(
      [
        { id: 'skipped', skip_if: { all: [{ var: 'each' }, { var: 'ok' }] } },
        ...numbers(6).map((at) => ({ id: `s${at}`, inputs: [{ from: 'each', path: `/${at}` }] })),
      ],
      ['ids: flatten([each].ids)', 'first: each.ok'],
    );
    expect(run.final_output).toEqual({ ids: numbers(6), first: true });
    expect(tasks.map(({ input: { each } }) => [each.ids, each.text.at(-1)])).toEqual(
      numbers(6).map((at) => [[at], String(at)]),
    );
  });

  test('fail the run if one input needs them all', async () => {
    const { run } = await finish([{ id: 'all', requires: ['each'] }], ['all.*']);
    expect(run).toMatchObject({ status: 'failed', reason_code: 'LIMIT_EXCEEDED' });
  });
});

test('a chain of pre-filled subtasks takes a few steps, and stops at what is not', async () => {
  const links = numbers(120).map((at) => ({ id: `s${at}`, requires: at ? [`s${at - 1}`] : [] }));
  const prior_outputs = Object.fromEntries(links.map(({ id }, at) => [id, { at }]));
  delete prior_outputs.s60;
  const runId = await api.start(pipeline(links, { composes: ['s119.*'] }), {}, { prior_outputs });
  const task = await api.pull(runId);
  expect(task).toMatchObject({ subtask_id: 's60', input: { s59: { at: 59 } } });
  expect(await api.tasks(runId)).toHaveLength(61);
  await api.submit(task, {});
  await api.until(runId, { final_output: { at: 119 } });
  const { events } = await stack.temporal.workflow.getHandle(runId).fetchHistory();
  expect(events.filter((event) => event.markerRecordedEventAttributes).length).toBeLessThan(20);
});
