// What a console needs of pipelines: their graphs, their versions, and a start that is only checked.
import { createClient } from '../../src/client/index.js';
import { ALWAYS, oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';

const stack = useStack();
useContract(stack);

async function publisher() {
  const api = await stack.publisher();
  return { api, ...createClient({ url: stack.url, token: api.token }) };
}

test("a run keeps its version's graph, and an inline or built-in one has a graph too", async () => {
  const { api, pipelines, runs } = await publisher();
  const first = pipeline([
    { id: 'plan', spawns: { for_each: 'items', template: 'each' } },
    { id: 'each' },
    { id: 'write', requires: ['each'], skip_if: ALWAYS, assign_to: 'writer' },
    { id: 'ok', gate: 'approval', requires: ['write'], redo: { from: 'write', max: 2 } },
  ]);
  const { id } = first;
  const runId = await api.start(first);
  await api.register({ ...oneStep(), id });

  const graph = await pipelines.graph(id, 1);
  expect(graph.subtasks).toEqual([
    { id: 'plan', kind: 'task', after: [] },
    { id: 'each', kind: 'task', after: [], each: { from: 'plan', path: ['items'] } },
    { id: 'write', kind: 'task', after: ['each'], may_skip: true, assign_to: 'writer' },
    { id: 'ok', kind: 'approval', after: ['write'], redo: { from: 'write', max: 2 } },
  ]);
  expect(await runs.graph(runId)).toEqual(graph);
  expect(await pipelines.graph(id)).toMatchObject({ version: 2, subtasks: [{ id: 'only' }] });
  await expect(pipelines.graph(id, 3)).rejects.toMatchObject({ status: 404 });

  for (const more of [{ plan: oneStep() }, {}]) {
    const run = await runs.get((await runs.start({ input: { task: 'Hello.' }, ...more })).id);
    const subtasks = run.subtasks.map(({ id }) => ({ id }));
    expect(await runs.graph(run.id)).toMatchObject({ version: 0, subtasks });
  }

  const numbersBefore = async (before) =>
    (await pipelines.versions(id, before)).versions.map(({ version }) => version);
  expect(await Promise.all([undefined, 2, 1].map(numbersBefore))).toEqual([[2, 1], [1], []]);
});

test('a check is refused as a start is, and starts nothing', async () => {
  const { api, pipelines, runs } = await publisher();
  const initial_input = { type: 'object', properties: { n: { type: 'integer', minimum: 1 } } };
  const { id } = await api.register({ ...oneStep(), initial_input });
  expect(await pipelines.checkStart(id, { initial_input: { n: 1 } })).toEqual({ version: 1 });

  const refusedAlike = async (body, status) => {
    const checked = await api.post(`/pipelines/${id}/check-start`, body);
    const started = await api.post(`/pipelines/${id}/runs`, body);
    expect([checked.status, checked.body]).toEqual([status, started.body]);
  };
  await refusedAlike({ initial_input: { n: 0 } }, 400);
  await refusedAlike({ initial_input: { password: 'made-up' }, sensitivity_tags: [] }, 400);
  await pipelines.archive(id);
  await refusedAlike({ initial_input: {} }, 409);
  expect((await runs.list()).total).toBe(0);
});
