import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

const OURS = '712345678901234567';
const THEIRS = '712345678901234568';

test.each([
  ["the task's input", { var: 'input.account' }],
  ['a literal', 'OURS'],
])('deny_if tells an account from its neighbour, against %s', async (_, allowed) => {
  const at = stack.mock.endpoint();
  const acme = await stack.publisher();
  const deny_if = { '!=': [{ var: 'args.account' }, allowed] };
  const definition = oneStep({
    subcommands: [{ name: 'pay', endpoint: `POST ${at.url}`, deny_if }],
  });
  const { id } = await acme.register(JSON.stringify(definition).replace('"OURS"', OURS));
  const started = acme.post(`/pipelines/${id}/runs`, `{"initial_input":{"account":${OURS}}}`);
  const { claim } = await acme.pull((await acme.data(started)).run_id);
  const pay = async (account: string) =>
    (await acme.post(`/work/${claim}/tool`, `{"subcommand":"pay","args":{"account":${account}}}`))
      .body;

  expect(await pay(THEIRS)).toMatchObject({ errors: ['policy_denied'] });
  expect(await pay(`"${THEIRS}"`)).toMatchObject({ errors: ['policy_denied'] });
  expect(await pay(OURS)).toMatchObject({ ok: true });
  expect(at.requests.map(({ text }) => text)).toEqual([`{"account":${OURS}}`]);
});
