import { oneStep } from '../support/definitions.js';

export const rule = (behavior, tool, args?) => ({ tool, args, behavior });

export const declared = (endpoint, ...names) =>
  names.map((name) => ({ name, endpoint: `POST ${endpoint.url}` }));

/** A claim of a new publisher's, on a subtask with `pay` and `look`, which share an endpoint. */
export async function claimWith(stack, subtask, answer?) {
  const acme = await stack.publisher();
  const endpoint = stack.mock.endpoint(answer);
  const runId = await acme.start(
    oneStep({ subcommands: declared(endpoint, 'pay', 'look'), ...subtask }),
  );
  const task = await acme.pull(runId, 25);
  const call = async (name, args?) => (await acme.tool(task, name, args)).body;
  return { acme, endpoint, runId, task, call };
}

export const denied = (reason_code = 'PERMISSION_RULE') => ({
  ok: false,
  errors: ['policy_denied'],
  data: { reason_code },
});

/** The name, the outcome and the policy's reason of each call in a run's events. */
export async function callsIn(api, runId) {
  return (await api.events(runId))
    .filter(({ type }) => type === 'run.tool.invoked')
    .map(({ payload: { value } }) => [
      value.tool_name,
      value.tool_outcome,
      value.policy_reason_code,
    ]);
}
