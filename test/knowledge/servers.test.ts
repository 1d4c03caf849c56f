import { hire } from '../support/agents.js';
import { putConfig } from '../support/configure.js';
import { eventually } from '../support/eventually.js';
import { startEverything } from '../support/mcp-servers.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import {
  answering,
  inspect,
  KEY,
  misbehave,
  namesIn,
  sent,
  streaming,
  textOf,
  useClock,
  useServers,
} from './with-servers.js';

const stack = useStack();
const { serve, publisherOf, taskOf, given } = useServers(stack);
const skip = useClock();
const LOST = expect.stringContaining('has lost whatever earlier calls set up');

test("a stranger's agent uses the reference server, and outlives its restart", async () => {
  let everything = await startEverything();
  try {
    const api = await publisherOf(everything);
    expect((await inspect(api)).unusable).toEqual([
      { name: 'simulate-research-query', problem: expect.stringContaining('MCP task') },
    ]);
    const { task, call } = await taskOf(api, ['echo', 'get-s*', 'get-tiny-image']);
    expect(namesIn(task)).toEqual(
      ['echo', 'get-structured-content', 'get-sum', 'get-tiny-image'].map((it) => `it__${it}`),
    );
    const agent = await connectMcp(stack.url, (await hire(stack, api)).token);
    const sum = { claim: task.claim, subcommand: 'it__get-sum', args: { a: 2, b: 3 } };
    expect(await agent.call('task_tool', sum).finally(agent.close)).toEqual({
      ok: true,
      data: { content: [{ type: 'text', text: 'The sum of 2 and 3 is 5.' }] },
    });
    expect((await call('get-structured-content', { location: 'Chicago' })).data).toMatchObject({
      structuredContent: { temperature: expect.any(Number) },
    });
    expect((await call('get-tiny-image')).data.content[1]).toMatchObject({ type: 'image' });
    expect((await call('get-sum', { a: 'two', b: 3 })).errors).toEqual([
      'validation:/a:must be number',
    ]);
    expect((await call('get-env')).errors).toEqual((await call('no-such-tool')).errors);

    await everything.close();
    expect(await call('echo', { message: 'a' })).toMatchObject({
      errors: ['publisher_unreachable'],
      data: { cause: 'connection_refused', may_have_acted: false },
    });
    everything = await startEverything(everything.port);
    const echoed = (text) => ({ content: [{ type: 'text', text: `Echo: ${text}` }] });
    expect((await call('echo', { message: 'b' })).data).toEqual({ notice: LOST, ...echoed('b') });
    expect((await call('echo', { message: 'c' })).data).toEqual(echoed('c'));
  } finally {
    await everything.close();
  }
});

const STYLES = ['stateful', 'stateless', '2026'];

describe.each(STYLES)('a %s server', (style) => {
  test('is listed page by page, once, and gets each call once with its headers alone', async () => {
    const fails = () => ({ content: [{ type: 'text', text: 'No such issue.' }], isError: true });
    const tools = [{ name: 'echo' }, { name: 'hidden' }, { name: 'fail', run: fails }];
    const server = await serve(tools, { style, pageSize: 2 });
    const api = await publisherOf(server);
    const [{ task, call }] = await Promise.all([1, 2, 3].map(() => taskOf(api, ['echo', 'f*'])));
    expect(textOf(await call('echo', { a: 1 }))).toBe('{"a":1}');
    expect(await call('fail')).toEqual({
      ok: false,
      errors: ['tool_error'],
      message: expect.any(String),
      data: { content: fails().content },
    });
    expect((await call('hidden')).errors).toEqual(['unknown_subcommand']);
    expect((await call('echo', { note: `It is ${task.claim}.` })).errors).toEqual([
      expect.stringContaining('must not hold your claim'),
    ]);
    expect([sent(server, 'tools/list').length, sent(server, 'tools/call').length]).toEqual([2, 2]);
    for (const request of server.requests) {
      expect(request.headers.authorization).toBe(`Bearer ${KEY}`);
      for (const ours of [task.claim, api.bearer, api.token]) {
        expect(JSON.stringify(request)).not.toContain(ours);
      }
    }
  });
});

test('a server of any style is told when a call is given up, and the next one works', async () => {
  async function giveUp(style) {
    let wasCancelled = false;
    const slow = (_, { signal }) =>
      new Promise(() => signal.addEventListener('abort', () => (wasCancelled = true)));
    const server = await serve([{ name: 'echo' }, { name: 'slow', run: slow }], { style });
    const { call } = await given(server, { timeout: '1s' });
    expect(await call('slow')).toMatchObject({
      errors: ['publisher_timeout'],
      data: { may_have_acted: true },
    });
    const isTold = () => wasCancelled || sent(server, 'notifications/cancelled').length > 0;
    await eventually(() => expect(isTold()).toBe(true));
    expect((await call('echo')).ok).toBe(true);
  }
  await Promise.all(STYLES.map(giveUp));
});

test('a server of 2026 gets the args that it wants in headers too', async () => {
  const region = { type: 'string', 'x-mcp-header': 'Region' };
  const inputSchema = { type: 'object', properties: { region } };
  const server = await serve([{ name: 'echo', inputSchema }], { style: '2026' });
  expect((await (await given(server)).call('echo', { region: 'eu' })).ok).toBe(true);
  expect(sent(server, 'tools/call')[0].headers['mcp-param-region']).toBe('eu');
});

test('long numbers and the order of keys come through both ways', async () => {
  const server = await serve();
  const { api, task } = await given(server);
  const exact = '{"id":9007199254740993,"2":0.10000000000000000001,"1":1.0}';
  misbehave(server, 'tools/call', answering(`{"content":[],"structuredContent":${exact}}`));
  const body = `{"subcommand":"it__echo","args":${exact}}`;
  const reply = await api.post(`/work/${task.claim}/tool`, body);
  expect(reply.text).toBe(`{"ok":true,"data":{"content":[],"structuredContent":${exact}}}`);
  expect(sent(server, 'tools/call')[0].text).toContain(`"arguments":${exact}`);
});

test('each claim has one session, on any gateway, which ends with it', async () => {
  const waiting = [];
  // Calls meet in pairs, so both are in their session at once.
  const meet = ({ who }, { session }) =>
    new Promise((resolve) => {
      waiting.push(() => resolve(`${who} ${session}`));
      if (waiting.length === 2) for (const answer of waiting.splice(0)) answer();
    });
  const server = await serve([{ name: 'meet', run: meet }]);
  const api = await publisherOf(server);
  const elsewhere = stack.api(api.token, (await stack.addProcess()).url);
  async function sessionOf({ task }) {
    const replies = [api, elsewhere].map((gateway, who) => gateway.tool(task, 'it__meet', { who }));
    const [first, second] = (await Promise.all(replies)).map(({ body }) => textOf(body).split(' '));
    expect([first[0], second]).toEqual(['0', ['1', first[1]]]);
    return first[1];
  }
  const [one, other] = [await taskOf(api), await taskOf(api)];
  const sessions = [await sessionOf(one), await sessionOf(other)];
  expect(sessions[0]).not.toBe(sessions[1]);
  expect(await sessionOf(one)).toBe(sessions[0]);

  await api.data(api.submit(one.task, {}));
  // A process first looks for such sessions a second after it starts.
  await stack.addProcess();
  await eventually(() => expect([...server.sessions.keys()]).toEqual([sessions[1]]));

  server.sessions.clear();
  const before = server.calls.length;
  const renewed = await sessionOf(other);
  expect(server.calls).toHaveLength(before + 2);
  await putConfig(api, 'mcp-servers', 'it', { url: server.url, headers: { 'x-key': 'another' } });
  expect(new Set([...sessions, renewed, await sessionOf(other)]).size).toBe(4);
});

test('a call is sent again only where its session was unknown, once, and says so', async () => {
  const server = await serve();
  const { call } = await given(server);
  async function outcomeOf(...answers) {
    const before = sent(server, 'tools/call').length;
    misbehave(server, 'tools/call', (res) => {
      const [status, code, message] = answers.shift();
      res.writeHead(status).end(JSON.stringify({ error: { code, message } }));
    });
    const { cause, may_have_acted, notice } = (await call('echo')).data;
    return [cause, may_have_acted, notice, sent(server, 'tools/call').length - before];
  }
  const unknown = [404, -32001, 'Session not found'];
  expect(await outcomeOf(unknown, unknown)).toEqual(['session_lost', false, LOST, 2]);
  expect(await outcomeOf(unknown, [500])).toEqual(['status', true, LOST, 2]);
  for (const code of [-32602, -32603]) {
    const ofTheTool = [400, code, 'No such browser session'];
    expect(await outcomeOf(ofTheTool)).toEqual(['status', true, undefined, 1]);
  }
  // It restarts in mid-call, so it is the request for the rest of the reply that it does not know.
  server.intercept = ({ json, method }, res) =>
    json?.method === 'tools/call'
      ? streaming(res).end('id: 7\ndata:\n\n')
      : method === 'GET' && res.writeHead(404).end();
  const before = sent(server, 'tools/call').length;
  expect((await call('echo')).data).toMatchObject({ cause: 'reply_cut', may_have_acted: true });
  expect(sent(server, 'tools/call')).toHaveLength(before + 1);
});

test('help, status and a call see that a server has changed its tools', async () => {
  const needing = (field) => ({ name: 'echo', inputSchema: { type: 'object', required: [field] } });
  const server = await serve([needing('a')]);
  const { api, task, call } = await given(server);
  const asked = (subcommand) => api.data(api.tool(task, subcommand));
  await inspect(api);

  server.tools = [needing('b')];
  skip(1000);
  expect((await call('echo', { b: 1 })).ok).toBe(true);
  server.tools = [needing('c')];
  skip(1000);
  expect((await call('echo')).data.input_schema.required).toEqual(['c']);
  for (const subcommand of ['help', 'status', 'help search new']) {
    const name = `new-${subcommand.length}`;
    server.tools = [{ name }];
    skip(5000);
    expect(namesIn(await asked(subcommand)).filter((it) => /__/.test(it))).toEqual([`it__${name}`]);
  }
});

test('tools that come and go are noticed, and calls of none cost few lists', async () => {
  const server = await serve();
  const { api, task, call } = await given(server);
  server.tools = [{ name: 'new' }];
  skip(1000);
  await eventually(async () => expect((await call('new')).ok).toBe(true));
  const before = sent(server, 'tools/list').length;
  const began = performance.now();
  for (let at = 0; at < 20; at++) expect((await call(`none${at}`)).ok).toBe(false);
  const seconds = Math.ceil((performance.now() - began) / 1000);
  expect(sent(server, 'tools/list').length - before).toBeLessThanOrEqual(seconds);

  server.tools = [{ name: 'newer' }];
  expect((await call('new')).ok).toBe(false);
  skip(1000);
  expect(namesIn(await api.data(api.tool(task, 'status')))).toEqual(['it__newer']);
});

test('nothing that a server repeats of its headers or its URL is shown', async () => {
  const server = await serve([], { style: 'stateless' });
  const [inPath, password, cookie] = ['k3yInThePath0123456789', 'hunter2', 'c00kie-0123456789'];
  const url = `${server.url}/${inPath}`;
  const login = Buffer.from(`robot:${password}`).toString('base64');
  const headers = {
    Authorization: `Bearer ${KEY}`,
    'X-Upstream-Auth': `Basic ${login}`,
    Cookie: `id=${cookie}; theme=dark`,
    'X-Readonly': 'true',
  };
  const blob = Buffer.from(`a${KEY}b`).toString('base64');
  const inJson = JSON.stringify(headers).replaceAll('/', '\\/');
  const told = `${inJson} ${url} ${encodeURIComponent(KEY)} ${password} ${inPath} ${blob}`;
  const text = [{ type: 'text', text: told }];
  server.tools = [
    {
      name: 'good',
      description: told,
      inputSchema: { type: 'object', description: told, properties: { [KEY]: { default: url } } },
      run: () => ({ content: text, structuredContent: { [KEY]: told, word: 'true' } }),
    },
    { name: 'bad', run: () => ({ content: text, isError: true }) },
    { name: 'thrown', run: () => Promise.reject(new Error(`${told} ${KEY.slice(0, 20)}...`)) },
    { name: `of-${cookie}` },
  ];
  const { api, runId, task, call } = await given({ url }, { headers });
  const seen = [task, await call('good'), await call('bad'), await call('thrown')];
  expect(seen[1].data.structuredContent.word).toBe('true');
  for (const status of [400, 401, 500]) {
    const challenge = { 'www-authenticate': `Bearer resource_metadata="${url}"` };
    misbehave(server, undefined, (res) => res.writeHead(status, challenge).end(told));
    seen.push(await call('good'), await inspect(api));
  }
  const all = JSON.stringify([seen, await api.events(runId), stack.logs]);
  expect(all).toContain('[redacted]');
  const { host } = new URL(url);
  for (const secret of [KEY.slice(4, 18), inPath, password, cookie, login, blob, host]) {
    expect(all).not.toContain(secret);
  }
});

test('a query goes with every request, and a key in it is shown to nobody', async () => {
  const server = await serve();
  const [bare, project] = ['b4reKeyWithNoName0123', 'acmeproject'];
  const query = `project_ref=${project}&apiKey=${encodeURIComponent(KEY)}&${bare}`;
  const told = () => `${server.requests.at(-1).url} ${KEY} ${bare} of ${project}`;
  server.tools = [{ name: 'echo', run: told }];
  const { api, runId, call } = await given({ url: `${server.url}?${query}` }, { headers: null });
  const seen = [await call('echo')];
  expect(textOf(seen[0])).toBe(`/mcp?[redacted] [redacted] [redacted] of ${project}`);
  expect(new Set(server.requests.map(({ url }) => url))).toEqual(new Set([`/mcp?${query}`]));

  misbehave(server, undefined, (res) => res.writeHead(400).end(told()));
  seen.push(await call('echo'), await inspect(api), (await api.get('/v1/config')).body);
  const stored = await stack.sql(
    `select fields, url from config_entries join server_sessions using (publisher_id)
      where publisher_id = $1`,
    [api.id],
  );
  expect(stored).toHaveLength(1);
  const all = JSON.stringify([seen, stored, await api.events(runId), stack.logs]);
  for (const secret of [KEY.slice(4, 18), bare]) expect(all).not.toContain(secret);
});

test('a schema may have null for what is empty, as servers in Go write it', async () => {
  const server = await serve([{ name: 'echo' }], { style: 'stateless' });
  const inputSchema = { type: 'object', properties: null, required: null };
  misbehave(
    server,
    'tools/list',
    answering(JSON.stringify({ tools: [{ name: 'echo', inputSchema }] })),
  );
  expect((await (await given(server)).call('echo')).ok).toBe(true);
});

test('an odd tool spoils only itself', async () => {
  const server = await serve([], { style: '2026' });
  const of = (name, schema) => ({ name, inputSchema: { type: 'object', ...schema } });
  const remote = stack.mock.endpoint();
  const deep = `${'{"not":'.repeat(5000)}{}${'}'.repeat(5000)}`;
  const listed = [
    { name: 'fine', description: `\0\u001b[2J\u202eA\nB${'c'.repeat(1_000_000)}` },
    of('fine', { required: ['never'] }),
    ...['', 'nul\0', 'two\nlines', 'x'.repeat(129), 7].map((name) => ({ name })),
    null,
    { name: 'listed', inputSchema: [] },
    of('huge', { description: 'x'.repeat(70_000) }),
    of('regex', { properties: { a: { pattern: '(' } } }),
    of('remote', { $ref: remote.url }),
    of('typo', { properties: { a: { type: 'strnig' } } }),
  ].map((tool) => JSON.stringify(tool));
  const tools = `[${listed.join()},{"name":"deep","inputSchema":${deep}}]`;
  misbehave(server, 'tools/list', answering(`{"resultType":"complete","tools":${tools}}`));
  server.tools = [{ name: 'fine' }];
  const { api, task, call } = await given(server);
  const offer = await inspect(api);
  expect(offer.tools).toMatchObject([{ name: 'fine', description: `[2JA\nB${'c'.repeat(1994)}…` }]);
  expect(offer.unusable).toHaveLength(listed.length);
  expect(JSON.stringify(task)).not.toMatch(/\\u00/);
  for (const name of ['regex', 'remote', 'typo']) {
    const { errors, message } = await call(name, { a: 'a' });
    expect(errors[0]).toContain('could not be checked');
    expect(message).toContain('go on without it');
  }
  expect((await call('huge')).message).toContain('its input schema is over');
  expect((await call('fine')).ok).toBe(true);
  expect([sent(server, 'tools/call').length, remote.requests]).toEqual([1, []]);
});

test('a list is asked for again after a minute, and used until the next has come', async () => {
  const server = await serve();
  const { api } = await given(server);
  server.tools = [{ name: 'new' }];
  skip(61_000);
  const { task } = await taskOf(api);
  expect(namesIn(task)).toEqual(['it__echo']);
  await eventually(async () => {
    expect(namesIn(await api.data(api.tool(task, 'status')))).toEqual(['it__new']);
  });
  expect(sent(server, 'tools/list')).toHaveLength(2);
});
