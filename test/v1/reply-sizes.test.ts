import { fanOut, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { created, record } from './requests.js';

const stack = useStack();
useContract(stack);

const MiB = 1024 * 1024;
const long = (bytes) => 'x'.repeat(bytes);

const awaitingOf = (api, id, count) =>
  eventually(async () => {
    const { awaiting } = await record(api, id);
    expect(awaiting).toHaveLength(count);
    return awaiting;
  });

test('600 gates with a megabyte of instructions and schema each are listed, cut', async () => {
  const api = await stack.publisher();
  const instructions = long(MiB / 2);
  const output_schema = { type: 'object', description: long(MiB / 2) };
  const { id } = await api.register(fanOut({ gate: 'input', instructions, output_schema }));
  const prior_outputs = { split: { items: numbers(100) } };
  for (const n of numbers(6))
    await awaitingOf(api, await api.start(id, { n }, { prior_outputs }), 100);

  const { status, text, body } = await api.get('/v1/runs');
  expect([status, text.length < 6 * MiB]).toEqual([200, true]);
  const gates = body.items.flatMap(({ awaiting }) => awaiting);
  const whole = gates.filter(({ truncated }) => !truncated);
  expect([gates.length, whole.length]).toEqual([600, 4]);
  expect(whole[0]).toMatchObject({ question: instructions, output_schema });
  expect(gates.at(-1)).toMatchObject({ question: long(200), input: {}, truncated: true });
  expect(gates.at(-1)).not.toHaveProperty('output_schema');
  // A run's own record has room of its own.
  expect((await record(api, body.items.at(-1).id)).awaiting[0].question).toBe(instructions);
});

test("a gate's large input is left out, and asks' args once the reply is full", async () => {
  const api = await stack.publisher();
  const gated = await api.start(oneStep({ gate: 'approval' }), { text: long(70_000) });
  const [gate] = await awaitingOf(api, gated, 1);
  expect([gate.input, gate.truncated]).toEqual([undefined, true]);

  const endpoint = `POST ${stack.mock.endpoint(() => ({})).url}`;
  const subcommands = [{ name: 'held', endpoint, ask_if: { '==': [1, 1] } }];
  const id = await api.start(oneStep({ subcommands }));
  const task = await api.pull(id, 10);
  for (const n of numbers(6)) await api.tool(task, 'held', { n, text: long(1_000_000) });
  const asks = await awaitingOf(api, id, 6);
  expect(asks.map(({ args, truncated }) => [args?.text.length, truncated])).toEqual([
    ...Array(5).fill([1_000_000, undefined]),
    [undefined, true],
  ]);
  await api.steer(id, 'signal', { action: 'approve', target_id: asks[0].target_id });
  expect((await awaitingOf(api, id, 5)).filter(({ args }) => !args)).toEqual([]);
});

test('a full list of runs keeps its runs and leaves out their documents', async () => {
  const api = await stack.publisher();
  const ids = [];
  for (const n of numbers(3)) ids.push(await created(api, { input: { n }, metadata: { n } }));
  // As if the limits had been raised.
  await stack.sql(
    `update runs set input = '{"a":"' || repeat('x', $2) || '"}',
                     attached = '{"client_metadata":{"a":"' || repeat('x', $2) || '"}}'
     where id = $1`,
    [ids[1], 32 * MiB],
  );
  const { runs } = await api.data(api.get('/runs'));
  expect(runs.map(({ truncated }) => truncated)).toEqual([undefined, undefined, true]);
  expect([runs[0].initial_input, runs[2].initial_input]).toEqual([{ n: 2 }, {}]);
  const { items } = (await api.get('/v1/runs')).body;
  expect(items.map(({ truncated }) => truncated)).toEqual([undefined, undefined, true]);
  expect([items[0].client_metadata, items[2].client_metadata]).toEqual([{ n: 2 }, undefined]);
  expect((await api.data(api.get('/runs?offset=2'))).runs[0].initial_input).toEqual({ n: 0 });
});

test('long notes end a page of tasks, and long descriptions fill the list of pipelines', async () => {
  const api = await stack.publisher();
  for (const id of ['a', 'b']) await api.register({ ...fanOut(), id, description: id });
  const id = await api.start('a', {}, { prior_outputs: { split: { items: numbers(300) } } });
  await api.pull(id, 10);
  await stack.sql(`update tasks set notes = to_json(repeat('x', 65536)) where run_id = $1`, [id]);
  expect((await api.data(api.get(`/runs/${id}/tasks?limit=1000`))).next_offset).toBe(256);

  await stack.sql(
    `update pipelines set description = to_json(repeat('x', $2)) where publisher_id = $1 and id = 'a'`,
    [api.id, 16 * MiB],
  );
  const { pipelines } = await api.data(api.get('/pipelines'));
  expect(pipelines[1]).toMatchObject({ id: 'b', description: null, truncated: true });
});
