import { oneStep } from '../support/definitions.js';
import { created } from '../v1/requests.js';

export const ITEMS = '/v1/memory/items';

/** Answers with the stored items. */
export async function add(api, ...items) {
  const reply = await api.post(ITEMS, { items });
  if (reply.status >= 300) throw new Error(reply.text);
  return reply.body.items;
}

/** Oldest first. */
export async function listed(api, query = '') {
  return (await api.get(`${ITEMS}?limit=200&${query}`)).body.items.reverse();
}

export const contents = (items) => items.map(({ content }) => content);

export const learning = (remember = {}, subtask = {}) =>
  oneStep(subtask, { remember: { from: 'notes', ...remember } });

/** Starts a run through /v1, which takes labels and tags. */
export async function started(api, definition, fields = {}) {
  const agent_id =
    typeof definition === 'string' ? definition : (await api.register(definition)).id;
  return created(api, { agent_id, ...fields });
}

/** A run whose scripted agent answers with these notes. It has succeeded when this answers. */
export async function learned(api, definition, notes, fields = {}) {
  const id = await started(api, definition, fields);
  await api.data(api.submit(await api.pull(id, 10), { notes }));
  await api.until(id, { status: 'completed' });
  return id;
}
