import { configureAgent } from '../support/configure.js';
import { ALWAYS, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { submits } from '../support/scripted-model.js';

/** A new publisher whose agent `helper` answers by `script`. */
export async function hire(stack, scripted, script, agent = {}) {
  const api = await stack.publisher();
  const model = scripted.endpoint(script);
  await configureAgent(api, model.url, { agent });
  return { api, model };
}

/** One task for `helper` per element of the input's `items`. Each has one attempt only. */
export const eachItem = (subtask = {}) =>
  pipeline(
    [
      {
        id: 'each',
        for_each: 'init.items',
        bind_as: 'item',
        assign_to: 'helper',
        max_attempts: 1,
        ...subtask,
      },
    ],
    { composes: ['results: each[*]'] },
  );

export const NEVER = new Promise(() => undefined);

/** Waits until a scripted model or an endpoint has had this many requests. */
export const heard = ({ requests }, count: number) =>
  eventually(() => expect(requests).toHaveLength(count));

/** Waits until this many of a publisher's hosted claims are off every worker. */
export const shelved = (stack, api, count: number) =>
  eventually(async () => {
    const text = 'select from hosted_claims where publisher_id = $1 and not in_hand';
    expect(await stack.sql(text, [api.id])).toHaveLength(count);
  });

export async function attemptsOf(stack, runId: string): Promise<string[]> {
  const text = 'select outcome from attempts where run_id = $1 order by claimed_at';
  return (await stack.sql(text, [runId])).map(({ outcome }) => outcome);
}

export const calls = (name: string, args = {}) => ({ calls: [{ name, args }] });

export const subcommand = (name: string, endpoint, more = {}) => ({
  name,
  endpoint: `POST ${endpoint.url}`,
  input_schema: { type: 'object' },
  ...more,
});

export const DONE = submits({ done: true });

/** A reply that comes once the test gives it. */
export function later() {
  let give;
  const reply = new Promise((resolve) => (give = resolve));
  return { reply, give };
}

/** A run whose one task waits for its call of `pay` to be approved, and then finishes. */
export async function awaitingApproval(stack, scripted) {
  const pay = stack.mock.endpoint();
  const { api, model } = await hire(stack, scripted, [calls('pay'), DONE]);
  const subcommands = [subcommand('pay', pay, { ask_if: ALWAYS })];
  const runId = await api.start(eachItem({ subcommands }), { items: [0] });
  await shelved(stack, api, 1);
  return { api, model, runId, pay };
}
