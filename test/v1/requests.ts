import { randomUUID } from 'node:crypto';
import { createParser } from 'eventsource-parser';

export const ISO_TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);

export const create = (api, body = {}, headers = {}) =>
  api.post('/v1/runs', typeof body === 'string' ? body : { input: {}, metadata: {}, ...body }, {
    'idempotency-key': randomUUID(),
    ...headers,
  });

/** The id of a new run. */
export async function created(api, body) {
  const reply = await create(api, body);
  if (reply.status !== 201) throw new Error(`Refused with ${reply.status}: ${reply.text}`);
  return reply.body.id;
}

export const record = async (api, id) => (await api.get(`/v1/runs/${id}`)).body;

export const valuesOf = (events, type) =>
  events.filter((event) => event.type === type).map(({ payload }) => payload.value);

/** What `toMatchObject` needs to match a refusal whose message holds `words`. */
export const refusal = (status, reason_code, words = '') => ({
  status,
  body: { reason_code, message: expect.stringContaining(words), request_id: expect.any(String) },
});

/** Reads a stream in the background: `events` and `text` grow, and `ended` gives all events. */
export async function openStream(api, path, { body, headers } = {}) {
  const hangUp = new AbortController();
  const reply = await fetch(api.url + path, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${api.token}`, ...headers },
    body: body && JSON.stringify(body),
    signal: hangUp.signal,
  });
  if (reply.status !== 200)
    throw new Error(`No stream, but ${reply.status}: ${await reply.text()}`);
  const stream = {
    headers: reply.headers,
    runId: reply.headers.get('x-murmur-run-id'),
    events: [],
    text: '',
    close: () => hangUp.abort(),
  };
  const parser = createParser({ onEvent: ({ data }) => stream.events.push(JSON.parse(data)) });
  stream.ended = (async () => {
    for await (const text of reply.body.pipeThrough(new TextDecoderStream())) {
      stream.text += text;
      parser.feed(text);
    }
    return stream.events;
  })().catch((error) => (hangUp.signal.aborted ? stream.events : error));
  return stream;
}
