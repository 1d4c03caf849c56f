import { pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const spawns = (template) => ({ for_each: 'items', template });

test.each([
  [
    'a template',
    [
      { id: 'fix', requires: ['ok'] },
      { id: 'deploy', requires: ['fix'] },
    ],
  ],
  [
    "a template's template",
    [
      { id: 'fix', requires: ['ok'], spawns: spawns('test') },
      { id: 'test' },
      { id: 'deploy', requires: ['test'] },
    ],
  ],
])('%s with no tasks does not let what follows it pass a gate', async (_, rest) => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline([{ id: 'find', spawns: spawns('fix') }, { id: 'ok', gate: 'approval' }, ...rest]),
  );
  await acme.submit(await acme.pull(runId), { items: [] });
  expect(await acme.pull(runId)).toBeNull();
  expect((await acme.run(runId)).subtasks.find(({ id }) => id === 'fix').status).toBe('pending');
  await acme.steer(runId, 'signal', { action: 'approve' });
  expect(await acme.work(runId)).toMatchObject([{ subtask_id: 'deploy' }]);
  await acme.until(runId, { status: 'completed' });
});
