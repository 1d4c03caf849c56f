import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

test.each([
  [{ comment: 'Pay half.' }, { reason_code: 'ASK_REFUSED', comment: 'Pay half.' }],
  [{}, { reason_code: 'ASK_REFUSED' }],
])('a call that a person refused with %j tells the agent %j', async (said, data) => {
  const acme = await stack.publisher();
  const pay = {
    name: 'pay',
    endpoint: `POST ${stack.mock.endpoint().url}`,
    ask_if: { '!': false },
  };
  const runId = await acme.start(oneStep({ subcommands: [pay] }));
  const task = await acme.pull(runId);
  await acme.tool(task, 'pay', {});
  await acme.steer(runId, 'signal', { action: 'reject', payload: said });

  const { body } = await acme.tool(task, 'pay', {});
  expect(body.data).toEqual(data);
  expect(body.message.includes('data.comment')).toBe('comment' in said);
});
