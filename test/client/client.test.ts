import { once } from 'node:events';
import { createServer } from 'node:http';
import { createClient, GatewayError, RawJson, replyText } from '../../src/client/index.js';
import { fanOut, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { startFlakyProxy } from '../v1/flaky-proxy.js';

const stack = useStack();

async function publisher(options) {
  const api = await stack.publisher();
  return { api, ...createClient({ url: `${stack.url}/`, token: api.token, ...options }) };
}

function collect(events) {
  const seen = [];
  const ended = (async () => {
    for await (const event of events) seen.push(event);
    return seen;
  })().catch((error) => error);
  return { seen, ended };
}

/** A loopback server that is no gateway. */
async function withServer(handler, work) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await work(`http://127.0.0.1:${server.address().port}`).finally(() => {
    server.closeAllConnections();
    server.close();
  });
}

test('registers, starts, follows, answers and reads, with long numbers intact', async () => {
  const { api, runs, pipelines } = await publisher();
  const definition = oneStep({ gate: 'input' });
  const { id: pipeline_id } = await pipelines.register(definition);
  expect((await pipelines.register(JSON.stringify(definition))).version).toBe(1);
  expect((await pipelines.list()).pipelines).toMatchObject([{ id: pipeline_id }]);
  expect((await pipelines.get(pipeline_id, 1)).definition).toEqual(definition);

  const long = '{"n":12345678901234567890}';
  const start = () =>
    runs.start(
      { pipeline_id, input: new RawJson(long), workspace_id: 'a&b' },
      { idempotencyKey: '注文' },
    );
  const { id } = await start();
  expect(await start()).toMatchObject({ id, replayed: true });
  for await (const { type, payload } of runs.follow(id)) {
    if (type !== 'run.awaiting_input') continue;
    const { target_id } = payload.value;
    await runs.signal(id, { action: 'submit_input', payload: new RawJson(long), target_id });
  }
  expect(replyText(await runs.get(id))).toContain(`"output":${long}`);
  expect((await api.get('/runs')).text).toContain(`"initial_input":${long}`);
  expect(await runs.list({ workspace_id: 'a&b', status: undefined })).toMatchObject({ total: 1 });
  expect((await runs.events(id, { cursor: 1, limit: 2 })).next_cursor).toBe(3);
});

test('a refusal of either API is one kind of error', async () => {
  const { runs, pipelines } = await publisher();
  const error = await runs.start({ input: [] }).catch((error) => error);
  expect(error).toBeInstanceOf(GatewayError);
  expect(error).toMatchObject({
    status: 400,
    code: 'INPUT_PAYLOAD_INVALID',
    problems: [{ pointer: '/input' }],
    requestId: expect.any(String),
    transient: false,
  });
  await expect(pipelines.get('none')).rejects.toMatchObject({ code: 'PIPELINE_NOT_FOUND' });
  await expect(pipelines.register('a: [')).rejects.toMatchObject({
    message: expect.stringContaining('line'),
  });
  for (const id of ['', '.', '..', '../usage', 'a?b']) {
    await expect(runs.get(id)).rejects.toMatchObject({ code: 'RUN_NOT_FOUND' });
  }
  expect(await collect(runs.follow('none')).ended).toMatchObject({ code: 'RUN_NOT_FOUND' });
});

test('follow gives each event once, wherever its connections are cut', async () => {
  const second = await stack.addProcess();
  const proxy = await startFlakyProxy([stack.url, second.url], (at) => (at * 977) % 2900);
  const { api, runs } = await publisher({ url: proxy.url });
  const id = await api.start(fanOut());
  const { ended } = collect(runs.follow(id, { cursor: 1 }));
  await api.work(id, () => ({ items: numbers(25), content: 'żółć 😀'.repeat(20) }));
  const seen = await ended.finally(() => proxy.close());
  expect(seen).toEqual((await api.events(id)).slice(1));
  expect(proxy.connections).toBeGreaterThan(10);
});

test('follow outlives a gateway that shuts down', async () => {
  const leaving = await stack.addProcess();
  const proxy = await startFlakyProxy([leaving.url, leaving.url, stack.url], () => Infinity);
  const { api, runs } = await publisher({ url: proxy.url });
  const id = await api.start(oneStep());
  const { seen, ended } = collect(runs.follow(id));
  await eventually(() => expect(seen).toHaveLength(2));
  await leaving.stop();
  await api.work(id);
  await ended.finally(() => proxy.close());
  expect(seen).toEqual(await api.events(id));
});

test('follow ends with the reason of an abort, and with the refusal of a revoked key', async () => {
  const { api, runs } = await publisher();
  const { id } = await runs.start({ input: {} });
  const key = (await api.post('/v1/api-keys')).body;
  const stop = new AbortController();
  const aborted = collect(runs.follow(id, { signal: stop.signal }));
  const revoked = collect(createClient({ url: stack.url, token: key.key }).runs.follow(id));
  await eventually(() => expect([aborted.seen.length, revoked.seen.length]).toEqual([2, 2]));
  stop.abort('enough');
  await api.send('DELETE', `/v1/api-keys/${key.id}`);
  expect(await aborted.ended).toBe('enough');
  expect(await revoked.ended).toMatchObject({ status: 401, code: 'AUTH_API_KEY_REVOKED' });
});

test('silence is a lost connection, and patience has an end', () =>
  withServer(
    () => undefined,
    async (url) => {
      const { runs } = createClient({ url, token: 'any', timeoutMs: 50 });
      await expect(runs.list()).rejects.toMatchObject({ status: 0, code: 'UNREACHABLE' });
      const onRetry = jest.fn();
      const { ended } = collect(runs.follow('any', { patienceMs: 300, onRetry }));
      expect(await ended).toMatchObject({
        code: 'UNREACHABLE',
        message: expect.stringContaining(url),
      });
      expect(onRetry).toHaveBeenCalled();
    },
  ));

test.each([200, 302, 404])('a page with status %i is not taken for a gateway', (status) =>
  withServer(
    (_, res) => res.writeHead(status, { location: '/login' }).end('<html>'),
    async (url) => {
      const { runs } = createClient({ url, token: 'any' });
      const expected = { status, code: 'UNEXPECTED_REPLY' };
      await expect(runs.cancel('any')).rejects.toMatchObject(expected);
      expect(await collect(runs.follow('any')).ended).toMatchObject(expected);
    },
  ),
);

test('a token or an address that cannot be one is refused at once', () => {
  expect(() => createClient({ url: stack.url, token: undefined })).toThrow('token');
  expect(() => createClient({ url: 'localhost:8080', token: 'any' })).toThrow('url');
});
