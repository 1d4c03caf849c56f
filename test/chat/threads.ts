import { createClient } from '../../src/client/index.js';
import { oneStep } from '../support/definitions.js';
import { created } from '../v1/requests.js';

/** A new publisher with a pipeline of one step, and the package's client. */
export async function publisherOn(stack) {
  const api = await stack.publisher();
  const { id: pipelineId } = await api.register(oneStep());
  return {
    ...createClient({ url: stack.url, token: api.token }),
    api,
    pipelineId,
    /** Starts a run with one message. */
    ask: (content, more) =>
      created(api, {
        pipeline_id: pipelineId,
        input: { messages: [{ role: 'user', content }] },
        ...more,
      }),
    async answer(runId, content) {
      await api.work(runId, () => ({ content }));
      await api.until(runId, { status: 'completed' });
    },
  };
}

export const idsOf = async (api, query = '') => (await api.get(`/v1/threads?${query}`)).body.items;

/** The contents of a thread's messages, from all pages. */
export async function said(threads, id, filter = {}) {
  const { messages, next_cursor: cursor } = await threads.messages(id, filter);
  const contents = messages.map(({ content }) => content);
  return cursor ? [...contents, ...(await said(threads, id, { ...filter, cursor }))] : contents;
}

/**
 * Stores runs that have ended, with only the columns that 0.1.0 writes. `columns` are SQL, in which
 * `n` counts from 1.
 */
export function insertRuns({ sql }, publisher, count, columns) {
  const row = {
    id: `'r_' || left(md5(random()::text), 24)`,
    publisher_id: '$1',
    pipeline_key: '(select min(key) from pipelines where publisher_id = $1)',
    ...{ pipeline_id: `'old'`, pipeline_version: 1, run_class: `'default'`, origin: `'user'` },
    ...{ input: `'{}'`, input_fields: `'{}'`, webhook_status: `'none'`, status: `'completed'` },
    created_at: `now() - interval '1 hour' + n * interval '1 us'`,
    ended_at: 'now()',
    ...columns,
  };
  return sql(
    `with run as (
       insert into runs (${Object.keys(row)})
       select ${Object.values(row)} from generate_series(1, ${count}) n returning id
     )
     insert into run_heads (run_id, publisher_id, pipeline_id, last_seq, task_count, wanted_seq,
                            unsent_since, stepping_since, checked_at)
     select id, $1, 'old', 0, 0, 0, null, null, null from run returning run_id`,
    [publisher.id],
  );
}
