import { eventually } from './eventually.js';

/**
 * A client of one gateway with one token. A string or a Buffer is sent as it is, and anything else
 * as JSON. Replies are `{ status, headers, text, body }`.
 */
export function apiOf(url, token) {
  async function send(method, path, body, headers = {}, signal) {
    const asIs = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    const reply = await fetch(url + path, {
      method,
      signal,
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(!asIs && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: asIs ? body : JSON.stringify(body),
    });
    const text = await reply.text();
    const isJson = text && reply.headers.get('content-type')?.includes('json');
    return { status: reply.status, headers: reply.headers, text, body: isJson && JSON.parse(text) };
  }

  /** The `data` of a reply that must be `ok`. */
  async function data(pending) {
    const reply = await pending;
    if (!reply.body?.ok) throw new Error(`Refused with ${reply.status}: ${reply.text}`);
    return reply.body.data;
  }

  const api = {
    url,
    token,
    send,
    data,
    get: (path, headers) => send('GET', path, undefined, headers),
    post: (path, body, headers) => send('POST', path, body, headers),

    register: (definition) => data(api.post('/pipelines', definition)),
    /** Starts a run of a pipeline's id, or registers a definition first. Answers with the run id. */
    async start(pipeline, input = {}, more = {}) {
      const id = typeof pipeline === 'string' ? pipeline : (await api.register(pipeline)).id;
      const started = api.post(`/pipelines/${id}/runs`, { initial_input: input, ...more });
      return (await data(started)).run_id;
    },
    run: (runId) => data(api.get(`/runs/${runId}`)),
    tasks: async (runId) => (await data(api.get(`/runs/${runId}/tasks?limit=1000`))).tasks,
    /** Waits until `GET /runs/:id` matches, and answers with it. */
    until: (runId, expected, timeoutMs) =>
      eventually(async () => {
        const run = await api.run(runId);
        expect(run).toMatchObject(expected);
        return run;
      }, timeoutMs),
    async events(runId) {
      const events = [];
      for (;;) {
        const { body } = await api.get(
          `/v1/runs/${runId}/events?limit=200&cursor=${events.length}`,
        );
        if (body.events.length === 0) return events;
        events.push(...body.events);
      }
    },
    steer: (runId, verb, body) => api.post(`/v1/runs/${runId}/${verb}`, body),

    /** A task, or null. */
    pull: (runId = '', waitSeconds = 0) =>
      data(api.get(`/work/next?run_id=${runId}&wait_seconds=${waitSeconds}`)),
    submit: (task, result, notes) => api.post(`/work/${task.claim}/result`, { result, notes }),
    tool: (task, subcommand, args) => api.post(`/work/${task.claim}/tool`, { subcommand, args }),
    /** A scripted agent: pulls until null, and answers with the tasks that it did. */
    async work(runId, answer = () => ({})) {
      const done = [];
      for (let task; (task = await api.pull(runId)); done.push(task)) {
        await data(api.submit(task, await answer(task)));
      }
      return done;
    },
  };
  return api;
}
