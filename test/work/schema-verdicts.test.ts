import { useStack } from '../support/stack.js';

const stack = useStack();

test("a run's input and a result must have the very integer that the definition names", async () => {
  const acme = await stack.publisher();
  const definition = `id: refund
initial_input: { properties: { account: { enum: [712345678901234567] } } }
subtasks:
  - id: pay
    instructions: Pay it.
    output_schema: { type: object, properties: { to: { items: [{ const: 712345678901234567 }] } } }
final_output: { composes: [pay.*] }
`;
  await acme.data(acme.post('/pipelines', definition, { 'content-type': 'application/yaml' }));
  const post = (path, body) => acme.post(path, body, { 'content-type': 'application/json' });
  const start = (id) => post('/pipelines/refund/runs', `{"initial_input":{"account":${id}}}`);
  expect((await start('712345678901234568')).text).toContain('must be 712345678901234567');
  const { run_id: runId } = await acme.data(start('712345678901234567'));

  const { claim } = await acme.pull(runId, 25);
  const submit = (id) => post(`/work/${claim}/result`, `{"result":{"to":[${id}]}}`);
  expect((await submit('712345678901234568')).text).toContain('must be 712345678901234567');
  expect((await submit('712345678901234567')).body.ok).toBe(true);
});
