import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { EventSource } from 'eventsource';
import { fanOut, numbers } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { startFlakyProxy } from './flaky-proxy.js';
import { created, openStream, refusal } from './requests.js';

const stack = useStack();
const streamOf = (id) => `/v1/runs/${id}/events/stream`;
const seqs = (events) => events.map(({ seq }) => seq);

// Opened first and looked at last, so that the other tests fill most of its quiet spell.
let quiet;
beforeAll(async () => {
  const api = await stack.publisher();
  quiet = await openStream(api, streamOf(await created(api)));
});

test('a stream resumes from cursor, or from Last-Event-ID, which wins', async () => {
  const api = await stack.publisher();
  const id = await created(api);
  await api.pull(id);
  await api.steer(id, 'cancel');
  const read = async (query, headers) =>
    seqs(await (await openStream(api, streamOf(id) + query, { headers })).ended);
  expect(await read('')).toEqual([1, 2, 3, 4, 5]);
  expect(await read('?cursor=3')).toEqual([4, 5]);
  expect(await read('?cursor=5')).toEqual([]);
  expect(await read('?cursor=1', { 'last-event-id': '4' })).toEqual([5]);
  expect((await api.get(streamOf(id), { 'last-event-id': '5' })).status).toBe(204);
  expect(await api.get(streamOf(id), { 'last-event-id': 'x' })).toMatchObject(
    refusal(400, 'QUERY_PARAMS_INVALID', 'last-event-id'),
  );
});

test('an EventSource that is cut off anywhere, on two gateways in turn, sees each event once', async () => {
  const api = await stack.publisher();
  const second = await stack.addProcess();
  const proxy = await startFlakyProxy([stack.url, second.url], (at) => (at * 389) % 1700);
  const id = await created(api, { plan: fanOut() });
  const seen = [];
  const source = new EventSource(`${proxy.url}${streamOf(id)}?cursor=0`, {
    async fetch(url, init) {
      const headers = { ...init.headers, authorization: `Bearer ${api.token}` };
      // Only so that it does not wait three seconds before each new connection.
      const hurry = new TransformStream({
        start: (out) => out.enqueue(Buffer.from('retry: 1\n\n')),
      });
      const reply = await fetch(url, { ...init, headers }).catch(() =>
        fetch(url, { ...init, headers }),
      );
      return reply.body ? new Response(reply.body.pipeThrough(hurry), reply) : reply;
    },
  });
  source.addEventListener('run_event', ({ data }) => seen.push(JSON.parse(data)));
  try {
    await api.work(id, () => ({ items: numbers(30), content: 'żółć 😀' }));
    await eventually(() => expect(source.readyState).toBe(EventSource.CLOSED));
    expect(seen).toEqual(await api.events(id));
    expect(seen.at(-1).type).toBe('run.worker.succeeded');
    expect(proxy.connections).toBeGreaterThan(20);
  } finally {
    source.close();
    await proxy.close();
  }
});

test('streams stay gapless while agents race', async () => {
  const api = await stack.publisher();
  const id = await created(api, { plan: fanOut() });
  const streams = await Promise.all(numbers(40).map(() => openStream(api, streamOf(id))));
  await api.submit(await api.pull(id), { items: numbers(60) });
  await Promise.all(numbers(8).map(() => api.work(id)));
  const all = await Promise.all(streams.map(({ ended }) => ended));
  const events = await api.events(id);
  expect(seqs(events)).toEqual(numbers(events.length).map((at) => at + 1));
  for (const seen of all) expect(seqs(seen)).toEqual(seqs(events));
});

describe('a reader that takes nothing', () => {
  const EVENTS = 3000;

  /** A cancelled run with some 48 MB of events, and a reply to it that nobody reads. */
  async function stalledReader(url) {
    const api = await stack.publisher();
    const id = await created(api);
    await api.steer(id, 'cancel');
    const last = (await api.events(id)).length;
    await stack.sql(
      `with head as (update run_heads set last_seq = ${EVENTS} where run_id = $1)
       insert into events (run_id, seq, publisher_id, type, weight, payload)
       select $1, seq, $2, 'step.progress', 0, json_build_object('text', repeat('x', 16000))
       from generate_series(${last + 1}, ${EVENTS}) seq`,
      [id, api.id],
    );
    const headers = { authorization: `Bearer ${api.token}` };
    const [reply] = await once(get(url + streamOf(id), { headers, agent: false }), 'response');
    // Meanwhile another reader gets all of it, so a gateway that buffered would have had the time.
    expect(await (await openStream(api, streamOf(id))).ended).toHaveLength(EVENTS);
    return { id, reply };
  }

  test('is read for only as it reads, and misses nothing', async () => {
    const { id, reply } = await stalledReader(stack.url);
    const change = `update events set payload = '{"late":true}' where run_id = $1 and seq = $2`;
    await stack.sql(change, [id, EVENTS]);
    const all = await text(reply);
    expect(all.match(/^id: \d+$/gm)).toEqual(numbers(EVENTS).map((at) => `id: ${at + 1}`));
    expect(all.slice(-100)).toContain('{"late":true}');
  });

  test('does not hold up a shutdown', async () => {
    const gateway = await stack.addProcess();
    const { reply } = await stalledReader(gateway.url);
    await gateway.stop();
    await expect(text(reply)).rejects.toThrow('aborted');
  });
});

test('revoking a key ends its streams, on every gateway', async () => {
  const admin = await stack.publisher();
  const id = await created(admin);
  const key = (await admin.post('/v1/api-keys')).body;
  const urls = [stack.url, (await stack.addProcess()).url];
  const streams = await Promise.all(
    urls.map((url) => openStream(stack.api(key.key, url), streamOf(id))),
  );
  await eventually(() => expect(streams.map(({ events }) => events.length)).toEqual([2, 2]));
  await admin.send('DELETE', `/v1/api-keys/${key.id}`);
  for (const { ended } of streams) expect(seqs(await ended)).toEqual([1, 2]);
  expect(streams[0].text + streams[1].text).not.toContain('keep-alive');
  expect(await stack.api(key.key).get(streamOf(id))).toMatchObject(
    refusal(401, 'AUTH_API_KEY_REVOKED'),
  );
});

test('a gateway that shuts down ends its streams cleanly', async () => {
  const api = await stack.publisher();
  const gateway = await stack.addProcess();
  const stream = await openStream(stack.api(api.token, gateway.url), streamOf(await created(api)));
  await eventually(() => expect(stream.events).toHaveLength(2));
  await gateway.stop();
  expect(seqs(await stream.ended)).toEqual([1, 2]);
});

test('a connection that never carried a request does not hold up a shutdown', async () => {
  const gateway = await stack.addProcess();
  const spare = connect(new URL(gateway.url).port, '127.0.0.1').resume();
  await once(spare, 'connect');
  await stack.api(undefined, gateway.url).get('/health');
  await Promise.all([gateway.stop(), once(spare, 'close')]);
}, 30_000);

test('HEAD answers at once', async () => {
  const api = await stack.publisher();
  expect((await api.send('HEAD', streamOf(await created(api)))).status).toBe(200);
});

test('a quiet stream gets keep-alives', async () => {
  await eventually(() => expect(quiet.text).toMatch(/\n\n: keep-alive\n\n$/));
  quiet.close();
});
