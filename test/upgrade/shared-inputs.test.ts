// While an upgrade rolls, 0.1.0 reads and writes `run_subtasks` in these ways.
import { joinInput } from '../../src/pipeline/run/inputs.js';
import { oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const INPUT = { text: 'é'.repeat(50_000), n: 1 };

async function opened(definition) {
  const api = await stack.publisher();
  const runId = await api.start(definition, INPUT);
  await api.until(runId, {
    subtasks: definition.subtasks.map((_, at) => (at ? {} : { status: 'running' })),
  });
  return { api, runId };
}

test('0.1.0 claims, and reads, the whole of an input that is stored in parts', async () => {
  const { api, runId } = await opened(oneStep());
  expect(await stack.sql('select from input_parts where run_id = $1', [runId])).toHaveLength(1);
  const [{ answer }] = await stack.sql(
    `select claim_tasks($1, $2, null, array(select id from tokens where publisher_id = $1 limit 1),
                        array[sha256('a claim')], array['a request']) as answer`,
    [api.id, runId],
  );
  const [{ shared_input, parent_input, own_input }] = answer.tasks;
  expect(joinInput([shared_input, parent_input, own_input])).toBe(JSON.stringify(INPUT));
  expect(
    await stack.sql('select input, claimed from run_subtasks where run_id = $1', [runId]),
  ).toEqual([{ input: JSON.stringify(INPUT), claimed: 1 }]);
  // Its change of the count has not written the joined input back.
  expect(await stack.sql('select input from subtasks where run_id = $1', [runId])).toEqual([
    { input: null },
  ]);
});

test('an input that 0.1.0 stores is handed out as it is', async () => {
  const { api, runId } = await opened(pipeline([{ id: 'a' }, { id: 'b', requires: ['a'] }]));
  const input = { by: 'an older worker', text: 'x'.repeat(70_000) };
  await stack.sql(
    `with shared as (
       update run_subtasks set input = $2, claim_ttl_ms = 60000, max_claim_ms = 60000
       where run_id = $1 and subtask_id = 'b' and claim_ttl_ms is null
     ) select`,
    [runId, JSON.stringify(input)],
  );
  // That has set only the input, which the step that creates the task then leaves alone.
  expect((await api.work(runId)).map((task) => task.input)).toEqual([INPUT, input]);
});

test("0.1.0's retention leaves no part of an input behind", async () => {
  const { api, runId } = await opened(oneStep());
  await api.work(runId);
  await stack.temporal.workflow.getHandle(runId).result();
  for (const statement of [
    'delete from run_heads where run_id = $1',
    'delete from runs where id = $1',
    'insert into deleted_runs values ($1)',
    `delete from run_subtasks
     where ctid = any(array(select ctid from run_subtasks where run_id = $1 for update))`,
    'delete from deleted_runs where run_id = $1',
  ]) {
    await stack.sql(statement, [runId]);
  }
  for (const table of ['subtasks', 'input_parts']) {
    expect(await stack.sql(`select from ${table} where run_id = $1`, [runId])).toEqual([]);
  }
});
