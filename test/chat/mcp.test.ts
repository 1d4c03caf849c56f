import { CLIENTS } from '../mcp/clients.js';
import { oneStep } from '../support/definitions.js';
import { envelopeOf } from '../support/mcp.js';
import { SENTENCE } from './stories.js';
import { useWorld } from './world.js';

const opened = [];
afterAll(() => Promise.all(opened.map((host) => host.close())));
const world = useWorld({ MURMUR_MAX_INPUT_BYTES: '100000' });
const [OLD, , NEW] = CLIENTS;
const hello = (content = 'Hello') => ({ messages: [{ role: 'user', content }] });

async function connect({ connect }, api, query = '', url = api.url) {
  const host = await connect(url, api.token, `/v1/mcp${query}`);
  opened.push(host);
  return host;
}

const rpc = (api, method, params, query = '') =>
  api.post(`/v1/mcp${query}`, { jsonrpc: '2.0', id: 1, method, params });

describe.each([OLD, NEW])('$name', (kind) => {
  test.concurrent(
    'gets the output of each call, also through a cut in the stream of a provider',
    async () => {
      const s = await world.story('cut');
      const host = await connect(kind, s.api);
      const { data } = await host.call(s.id, hello());
      expect(data).toEqual({
        run_id: expect.any(String),
        status: 'succeeded',
        output: { content: SENTENCE },
      });
      expect(await host.call('get_run', { run_id: data.run_id })).toEqual({ ok: true, data });
      expect(await s.runs()).toMatchObject([{ origin: 'mcp' }]);
    },
  );

  test.concurrent('starts a run with each call, unless it repeats a key', async () => {
    const s = await world.story('echo');
    const host = await connect(kind, s.api);
    const say = async (text, key?) => {
      const _meta = { 'murmur/idempotency-key': key };
      return envelopeOf(await host.client.callTool({ name: s.id, arguments: hello(text), _meta }));
    };
    const [first, twin] = await Promise.all([say('One', 'k'), say('One', 'k')]);
    expect([twin, await say('One', 'k')]).toEqual([first, first]);
    expect((await say('Two', 'k')).errors).toEqual(['idempotency_key_reused']);
    expect((await say('Two', 'a\0b')).message).toMatch(/idempotency-key must be/);
    expect((await say('Two')).data.output.content).toBe('You said: Two');
    expect(await s.runs()).toHaveLength(2);
  });

  test.concurrent(
    'cannot answer an input gate, and gets the output once a person has',
    async () => {
      const s = await world.story('form');
      const host = await connect(kind, s.api);
      const { run_id } = (await host.call(s.id, {})).data;
      const answer = { action: 'submit_input', payload: { city: 'Leeds' } };
      const tried = await host.call('get_run', { run_id, wait_seconds: 0, ...answer });
      expect(tried.data.awaiting).toHaveLength(1);
      await s.api.steer(run_id, 'signal', answer);
      expect((await host.call('get_run', { run_id })).data.output.city).toBe('Leeds');
    },
  );

  test.concurrent('is shown the cause of bad input, and nothing is started', async () => {
    const api = await world.stack.publisher();
    const initial_input = { type: 'object', properties: { text: { type: 'string' } } };
    const { id } = await api.register({ ...oneStep(), initial_input });
    const host = await connect(kind, api);
    const causeOf = (name, args) => host.call(name, args).then(JSON.stringify, String);
    for (const [name, args, cause] of [
      [7, {}, /malformed|name/],
      [id, 'words', /must be an object/],
      ['nowhere', {}, /No such tool as 'nowhere'/],
      [id, { text: { type: 'resource', blob: 'dGVh' } }, /text:must be string/],
      [id, { text: 'x'.repeat(100_001) }, /MURMUR_MAX_INPUT_BYTES/],
      [id, { text: 'x'.repeat(1_000_000) }, /MURMUR_MAX_INPUT_BYTES/],
      ['get_run', {}, /run_id/],
      ['get_run', { run_id: 'a\0b' }, /run_not_found/],
    ]) {
      expect(await causeOf(name, args)).toMatch(cause);
    }
    expect((await api.get('/v1/runs')).body.items).toEqual([]);
  });

  test.concurrent('gets the id of a fan-out that takes too long, and follows it', async () => {
    const s = await world.story('fanOut');
    const { data } = await (await connect(kind, s.api, '?wait_seconds=0')).call(s.id, {});
    expect(data).toMatchObject({ status: 'queued', next: expect.stringContaining('get_run') });
    const following = (await connect(kind, s.api)).call('get_run', { run_id: data.run_id });
    await s.work(3, () => ({ n: 1 }));
    expect((await following).data.output.results).toEqual([{ n: 1 }, { n: 1 }, { n: 1 }]);
  });

  test.concurrent(
    'is told of a gate beside unfinished tasks, of its rejection, and calls again',
    async () => {
      const s = await world.story('approvalBesideTasks');
      const host = await connect(kind, s.api);
      const { run_id, awaiting } = (await host.call(s.id, {})).data;
      expect(awaiting).toEqual([
        { kind: 'approval', subtask_id: 'sign-off', question: 'Go ahead?' },
      ]);
      await s.api.steer(run_id, 'signal', { action: 'reject', comment: 'Too dear.' });
      expect(await host.call('get_run', { run_id })).toEqual({
        ok: false,
        errors: ['gate_rejected'],
        message: 'The run failed. The gate sign-off was rejected. The reason given: Too dear.',
        data: { run_id, status: 'failed' },
      });

      const second = (await host.call(s.id, {})).data.run_id;
      await s.api.steer(second, 'signal', { action: 'approve' });
      await s.work(2);
      expect((await host.call('get_run', { run_id: second })).data.output.content).toBe('Done.');
    },
  );

  test.concurrent('is told why a run failed, and that one was stopped', async () => {
    const failing = await world.story('failing');
    const failed = await (await connect(kind, failing.api)).call(failing.id, hello());
    expect(failed).toMatchObject({ ok: false, errors: ['agent_blocked'] });
    expect(failed.message).toContain('The vault is locked.');

    const s = await world.story('form');
    const host = await connect(kind, s.api);
    const { run_id, awaiting } = (await host.call(s.id, {})).data;
    expect(awaiting).toMatchObject([{ kind: 'input', question: 'Where to?' }]);
    const following = host.call('get_run', { run_id });
    await s.api.steer(run_id, 'cancel');
    expect(await following).toMatchObject({ ok: false, data: { status: 'cancelled' } });
  });

  test.concurrent(
    'lists every pipeline in a form that hosts take, and each can be called',
    async () => {
      const api = await world.stack.publisher();
      const text = { type: 'string', minLength: 2 };
      const plain = { type: 'object', required: ['a'], properties: { a: text } };
      const long = 'l'.repeat(100);
      const schemas = {
        plain,
        'get-run': {},
        either: { anyOf: [plain, { required: ['b'], properties: { b: text } }] },
        named: { $ref: '#/$defs/It', $defs: { It: plain } },
        odd: { type: 'object', properties: { a: true, 'first name': text } },
        [`${long}-1`]: plain,
        [`${long}-2`]: plain,
        archived: plain,
      };
      for (const [id, initial_input] of Object.entries(schemas)) {
        await api.register({ ...oneStep(), id, initial_input });
      }
      await api.data(api.post('/pipelines/archived/archive'));
      const host = await connect(kind, api, '?wait_seconds=0');
      const [first, ...tools] = (await host.client.listTools()).tools;
      expect(first.name).toBe('get_run');
      expect(tools[0]._meta).toMatchObject({ 'anthropic/alwaysLoad': true });
      expect(tools.map(({ title }) => title).sort()).toEqual(Object.keys(schemas).sort().slice(1));
      expect(tools.find(({ name }) => name === 'plain').inputSchema).toEqual(plain);
      for (const { name, title, inputSchema } of tools) {
        expect(name).toMatch(/^[\w-]{1,48}$/);
        expect(inputSchema.type).toBe('object');
        expect(Object.keys(inputSchema).join()).not.toMatch(/Of|\$ref/);
        expect(Object.keys(inputSchema.properties)).not.toContain('first name');
        const { data } = await host.call(name, { a: 'ok' });
        expect((await api.run(data.run_id)).pipeline_id).toBe(title);
      }
      expect((await host.call('either', { b: 'x' })).errors).toContainEqual(
        expect.stringContaining('/b must NOT have fewer than 2'),
      );
      expect((await host.call('archived', { a: 'ok' })).errors).toEqual(['pipeline_archived']);
      await expect(host.call('missing', {})).rejects.toThrow("No such tool as 'missing'");
    },
  );
});

test('a dropped call, and a gateway that is killed, leave the run to another gateway', async () => {
  const gateway = await world.gatewayProcess();
  const s = await world.story('outside');
  const hosts = [];
  for (const kind of [OLD, NEW]) hosts.push(await connect(kind, s.api, '', gateway.url));
  const leaving = new AbortController();
  const dropped = hosts.map((host) => host.call(s.id, {}, { signal: leaving.signal }));
  await s.until('queued', 'queued');
  leaving.abort();
  for (const call of await Promise.allSettled(dropped)) expect(call.status).toBe('rejected');

  const cut = Promise.allSettled(hosts.map((host) => host.call(s.id, {})));
  const runs = await s.until('queued', 'queued', 'queued', 'queued');
  await gateway.kill();
  for (const call of await cut) expect(call.status).toBe('rejected');
  await s.work(4, () => ({ content: 'Here.' }));
  for (const [at, { id }] of runs.entries()) {
    const host = await connect([OLD, NEW][at % 2], s.api);
    expect((await host.call('get_run', { run_id: id })).data.output).toEqual({ content: 'Here.' });
  }
});

test.concurrent('a gateway that stops answers a waiting call with the id of its run', async () => {
  const s = await world.story('outside');
  const gateway = await world.stack.addProcess();
  const waiting = (await connect(NEW, s.api, '', gateway.url)).call(s.id, {});
  const [{ id }] = await s.until('queued');
  await gateway.stop();
  expect((await waiting).data).toMatchObject({ run_id: id, status: 'queued' });
});

test.concurrent('arguments arrive as they were meant, and sensitive ones are masked', async () => {
  const api = await world.stack.publisher();
  const initial_input = { type: 'object', properties: { rows: { type: 'array' } } };
  const { id } = await api.register({ ...oneStep(), initial_input });
  const args = '{"n":12345678901234567890,"rows":"[1,2]","password":"hunter2-hunter2"}';
  const call = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"${id}","arguments":${args}}}`;
  const { run_id } = (await api.post('/v1/mcp?wait_seconds=0', call)).body.result.structuredContent
    .data;
  expect((await api.get('/work/next?wait_seconds=10')).text).toContain(
    args.replace('"[1,2]"', '[1,2]'),
  );
  expect((await api.get(`/runs/${run_id}/tasks`)).text).not.toContain('hunter2');

  for (const bad of [[1], 'words', { rows: 3 }]) {
    const { body } = await rpc(api, 'tools/call', { name: id, arguments: bad });
    expect(body.result.isError).toBe(true);
  }
  expect((await api.get('/v1/runs')).body.items).toHaveLength(1);
});

test.concurrent('a large output is left out, and read in pages', async () => {
  const s = await world.story('outside');
  const content = '椋鳥 "turn" 🐦\n'.repeat(20_000);
  const read = async (query, name, args) => {
    const { result } = (await rpc(s.api, 'tools/call', { name, arguments: args }, query)).body;
    return { chars: result.content[0].text.length, reply: JSON.parse(result.content[0].text) };
  };
  const [{ reply }] = await Promise.all([read('', s.id, {}), s.work(1, () => ({ content, n: 1 }))]);
  const { run_id, output, left_out } = reply.data;
  const pointer = '/output/content';
  expect([output, left_out]).toEqual([{ n: 1 }, [{ pointer, chars: content.length }]]);
  let whole = '';
  for (let offset = 0; offset !== null;) {
    const page = await read('?max_chars=90000', 'get_run', { run_id, pointer, offset });
    expect(page.chars).toBeLessThanOrEqual(90_000);
    whole += page.reply.data.text;
    offset = page.reply.data.next_offset;
  }
  expect(whole).toBe(content);
  for (const place of [{}, { pointer }]) {
    expect(
      (await read('?max_chars=500', 'get_run', { run_id, ...place })).chars,
    ).toBeLessThanOrEqual(500);
  }
  expect((await read('?max_chars=900000', 'get_run', { run_id })).reply.data.output).toEqual({
    content,
    n: 1,
  });
  expect((await read('', 'get_run', { run_id, pointer: '/output/none' })).reply.errors).toEqual([
    'unknown_pointer',
  ]);
});

test.concurrent('a long list comes in pages, and the URL can narrow it', async () => {
  const api = await world.stack.publisher();
  const initial_input = { type: 'object', description: 'x'.repeat(1_100_000) };
  for (const id of ['a', 'b', 'c']) await api.register({ ...oneStep(), id, initial_input });
  const names = ({ body }) => body.result.tools.map(({ name }) => name);
  const first = await rpc(api, 'tools/list');
  const second = await rpc(api, 'tools/list', { cursor: first.body.result.nextCursor });
  expect([names(first), names(second)]).toEqual([['get_run', 'a', 'b'], ['c']]);
  expect(first.body.result.tools[1]._meta).toMatchObject({ 'anthropic/alwaysLoad': false });
  expect(second.body.result.nextCursor).toBeUndefined();
  expect((await rpc(api, 'tools/list', { cursor: '\0' })).body.error.code).toBe(-32602);

  expect(names(await rpc(api, 'tools/list', {}, '?pipelines=c'))).toEqual(['get_run', 'c']);
  const { body } = await rpc(api, 'tools/call', { name: 'a' }, '?pipelines=c');
  expect(body.error.message).toContain('No such tool');
});

test.concurrent(
  "it is closed to chat tokens, and to another publisher's pipelines and runs",
  async () => {
    const s = await world.story('outside');
    const chat = world.stack.api(await s.chatToken());
    expect((await rpc(chat, 'tools/list')).status).toBe(403);
    const run_id = await s.api.start(s.id);
    const other = await connect(OLD, await world.stack.publisher());
    expect((await other.client.listTools()).tools).toHaveLength(1);
    expect((await other.call('get_run', { run_id })).errors).toEqual(['run_not_found']);
    await expect(other.call(s.id, {})).rejects.toThrow('No such tool');
  },
);
