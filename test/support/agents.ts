import { numbers, pipeline } from './definitions.js';

/** A client with an agent token of its own, on the publisher's gateway or another. */
export async function hire(stack, admin, agent?, url = admin.url) {
  const made = await admin.data(admin.post('/publishers/me/tokens/agent', { agent }));
  return { ...stack.api(made.token, url), id: made.id };
}

/** `each` has a task for each of the input's `items`. */
export const eachItem = (each = {}) =>
  pipeline([{ id: 'each', for_each: 'init.items', ...each }], { composes: ['all: each[*]'] });

/** Each of the input's `items` goes through these steps. */
export function rowsOf(steps, more = {}) {
  const rows = { id: 'rows', for_each: 'init.items', steps: pipeline(steps).subtasks, ...more };
  return { ...pipeline(steps, { composes: ['all: rows[*]'] }), subtasks: [rows] };
}

export const items = (count) => ({ items: numbers(count) });

/** Starts a run, and waits until it has nothing to wait for but agents. */
export async function offer(api, definition, input = {}, more = {}) {
  const runId = await api.start(definition, input, more);
  await onlyAgents(api, runId);
  return runId;
}

export function onlyAgents(api, runId) {
  return api.until(runId, { waiting_for: expect.not.arrayContaining([{ kind: 'workflow' }]) });
}
