import { putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { connectMcp } from '../support/mcp.js';
import { startMcpServer } from '../support/mcp-servers.js';
import { useStack } from '../support/stack.js';
import { MANY_TOOLS } from './many-tools.js';
import { pushSkill } from './skills.js';
import { askInVain, useClock } from './with-servers.js';

const stack = useStack();
const skip = useClock();
const open = [];
let second;
beforeAll(async () => void (second = await stack.addProcess()));
afterEach(() => Promise.all(open.splice(0).map((it) => it.close())));

// By o200k_base, these replies take a token for every 4.5 to 5.2 characters.
const CHARS_OF_2000_TOKENS = 7000;
const namesOf = ({ subcommands }) => subcommands.map(({ name }) => name);

async function addServer(acme, id, tools) {
  const server = await startMcpServer(tools, { pageSize: 64 });
  open.push(server);
  await putConfig(acme, 'mcp-servers', id, { url: server.url });
  return server;
}

function declared(name, more = {}, answer = () => ({ body: { theirs: name } })) {
  return { name, endpoint: `POST ${stack.mock.endpoint(answer).url}`, ...more };
}

/** Pulls at one gateway. `call` goes to the other, and answers with the envelope. */
async function claim(acme, subtask, front = 'REST') {
  const runId = await acme.start(oneStep(subtask));
  const task = await acme.pull(runId);
  const there = stack.api(acme.token, second.url);
  const mcp = front === 'MCP' && (await connectMcp(second.url, acme.token));
  if (mcp) open.push(mcp);
  async function call(subcommand, args, max_chars) {
    const sent = { subcommand, args, max_chars };
    if (!mcp) return (await there.post(`/work/${task.claim}/tool`, sent)).body;
    const asked = { name: 'task_tool', arguments: { claim: task.claim, ...sent } };
    return JSON.parse((await mcp.client.callTool(asked)).content[0].text);
  }
  const actions = async () => (await acme.run(runId)).agent_actions.slice(1);
  return { runId, task, call, actions };
}

describe.each(['REST', 'MCP'])('over %s', (front) => {
  test('tools of every origin are checked, judged, reminded of and recorded alike', async () => {
    const acme = await stack.publisher();
    const input_schema = { type: 'object', properties: { name: { type: 'string' } } };
    const server = await addServer(acme, 'crm', [{ name: 'find', inputSchema: input_schema }]);
    await pushSkill(acme, 'pdf');
    const { call, actions } = await claim(
      acme,
      {
        subcommands: [declared('look', { input_schema })],
        skills: ['pdf'],
        tools: [{ server: 'crm', allow: ['*'] }],
        permissions: {
          rules: [
            { tool: '*', args: { name: 'never' }, behavior: 'deny' },
            { tool: '*', args: { name: 'maybe' }, behavior: 'ask' },
          ],
        },
        reminders: [{ tool: '*', text: 'Cite it.' }],
      },
      front,
    );
    const names = ['look', 'crm__find', 'skill', 'kb search'];
    for (const name of names) {
      const args = (value) => ({ name: value, ...(name === 'kb search' && { query: value }) });
      const refused = (error) => ({ errors: [expect.stringMatching(error)], reminder: 'Cite it.' });
      expect(await call(name, args('pdf'))).toMatchObject({ ok: true, reminder: 'Cite it.' });
      expect(await call(name, args(7))).toMatchObject(refused(/^validation:/));
      expect(await call(name, args('never'))).toMatchObject(refused('policy_denied'));
      expect((await call(name, args('maybe'))).errors).toEqual(['approval_pending']);
    }
    expect(server.calls).toMatchObject([{ name: 'find', args: { name: 'pdf' } }]);
    expect((await actions()).map((it) => it.subcommand)).toEqual(
      names.flatMap((name) => [name, name, name, name]),
    );
  });

  test('words after a built-in are its args, for the rules and the record too', async () => {
    const acme = await stack.publisher();
    await pushSkill(acme, 'pdf', '1', { 'forms.md': 'Fill it in.' });
    await acme.post('/v1/memory/items', { content: 'Bees dance to give directions.' });
    const rules = [{ tool: 'kb search', args: { query: '*wasps*' }, behavior: 'deny' }];
    const { call, actions } = await claim(acme, { skills: ['pdf'], permissions: { rules } }, front);

    const { items } = (await call('kb search dancing bees', { limit: '3' })).data;
    expect((await call(`kb get ${items[0].id}`)).data.content).toMatch(/^Bees dance/);
    expect((await call('skill pdf')).data.content).toContain('# pdf 1');
    expect((await call('skill pdf forms.md')).data.content).toBe('Fill it in.');
    expect((await call('murmur kb search any wasps')).errors).toEqual(['policy_denied']);
    expect((await call('skills')).errors).toEqual(['unknown_subcommand']);
    const [first] = await actions();
    expect([first.subcommand, JSON.parse(first.args_json)]).toEqual([
      'kb search',
      { query: 'dancing bees', limit: 3 },
    ]);
  });

  test("a reminder survives max_chars, beside the publisher's own", async () => {
    const acme = await stack.publisher();
    const long = 'x'.repeat(5000);
    const { call } = await claim(
      acme,
      {
        subcommands: [
          declared('big', {}, () => ({ body: { ok: true, data: long, reminder: { at: 9 } } })),
          declared('bad', {}, () => ({ status: 422, body: { long } })),
        ],
        reminders: [{ tool: '*', text: 'Cite it.' }],
      },
      front,
    );
    for (const name of ['big', 'bad']) {
      const reply = await call(name, {}, 500);
      expect(JSON.stringify(reply).length).toBeLessThanOrEqual(500);
      expect(reply).toMatchObject({ ok: name === 'big', reminder: 'Cite it.' });
    }
    expect(await call('big')).toEqual({
      ok: true,
      data: long,
      reminder: 'Cite it.',
      publisher_reminder: { at: 9 },
    });
    expect((await call('read', { pointer: '/replies/1/data' })).data.text).toBe(long);
  });

  test('200 tools cost a task little until it searches, and every name can be paged to', async () => {
    const acme = await stack.publisher();
    const forge = await addServer(acme, 'forge', MANY_TOOLS);
    await addServer(acme, 'clock', [{ name: 'now', description: 'The time.' }]);
    const tools = ['forge', 'clock'].map((server) => ({ server, allow: ['*'] }));
    const subcommands = [declared('look', { help: 'Looks.' })];
    const { task, call } = await claim(acme, { tools, subcommands }, front);
    // A call waits for a list where a pull need not.
    await call('forge__get_gist', { owner: 'ann', fields: '{"a":1}' });
    await call('clock__now');

    const status = await call('status');
    expect(status.data.subcommands).toEqual([{ name: 'look', help: 'Looks.' }]);
    expect(status.data.deferred).toEqual({
      count: 202,
      servers: [
        { server: 'clock', count: 1, tools: ['now'] },
        { server: 'forge', count: 200, tools: MANY_TOOLS.map(({ name }) => name) },
      ],
      next: expect.stringContaining('help search'),
    });
    const pages = [];
    for (let offset = 0; offset !== null; offset = pages.at(-1).next_offset) {
      pages.push((await call('help', { offset })).data);
    }
    const unknown = await call('forge__fly');
    for (const reply of [task, status, unknown, await call('read'), ...pages]) {
      expect(JSON.stringify(reply).length).toBeLessThan(CHARS_OF_2000_TOKENS);
    }
    expect(unknown.data.available).toEqual(expect.arrayContaining(['look', 'help', 'kb search']));
    expect(unknown.message).toMatch(/one of \d+ more with "help search/);
    expect(
      pages
        .flatMap(namesOf)
        .filter((name) => name.startsWith('forge__'))
        .sort(),
    ).toEqual(MANY_TOOLS.map(({ name }) => `forge__${name}`).sort());

    const found = (await call('help search closing out: deleting labels')).data.subcommands;
    expect(found).toHaveLength(5);
    expect(found[0]).toEqual((await call('help forge__delete_label')).data);
    expect(found[0].input_schema).toEqual(MANY_TOOLS[0].inputSchema);
    const many = await call('help search', { query: 'account', limit: 1000 });
    expect(many.data.subcommands).toHaveLength(20);
    expect((await call('help search ?!')).message).toMatch(/only punctuation/);
    expect((await call('help search')).errors[0]).toMatch(/^validation:.*query/);
    // Only MCP hosts put objects in quotes.
    expect(forge.calls.map(({ args }) => args.fields)).toEqual(front === 'MCP' ? [{ a: 1 }] : []);
  });
});

test.each([
  ['short names are in subcommands', 200, (n) => `tool_${n}`, 'subcommands'],
  ['longer ones are a bare list', 200, (n) => `list_open_issues_${n}`, 'tools'],
  ['ones that cost a token a character are counted', 200, (n) => `a1b2c3d4e5f${n}`, 'count'],
  ['1,000 are counted', 1000, (n) => `tool_${n}`, 'count'],
])('of deferred tools, %s', async (_, count, nameOf, shown) => {
  const acme = await stack.publisher();
  const names = Array.from({ length: count }, (_, n) => nameOf(n));
  await addServer(
    acme,
    'big',
    names.map((name) => ({ name, description: 'Does a thing.' })),
  );
  const { call } = await claim(acme, { tools: [{ server: 'big', allow: ['*'] }] });
  await call(`big__${names[0]}`);
  const { subcommands, deferred } = (await call('status')).data;
  const tools = shown === 'tools' ? names : undefined;
  expect({ subcommands, servers: deferred.servers }).toEqual(
    shown === 'subcommands'
      ? { subcommands: names.map((name) => ({ name: `big__${name}` })) }
      : { subcommands: [], servers: [{ server: 'big', count, tools }] },
  );
});

test("a publisher's own subcommand wins, and shares no approval or `after` with ours", async () => {
  const acme = await stack.publisher();
  await pushSkill(acme, 'pdf');
  await addServer(acme, 'crm', [{ name: 'find' }]);
  const { runId, call } = await claim(acme, {
    subcommands: [
      ...['skill', 'kb search', 'crm__find', 'search'].map((name) => declared(name)),
      declared('last', { after: ['skill'] }),
    ],
    skills: ['pdf'],
    tools: [{ server: 'crm', allow: ['*'] }],
    permissions: { rules: [{ tool: 'crm__find', behavior: 'ask' }] },
    reminders: [{ tool: 'skill', text: 'Follow it.' }],
  });
  expect(await call('murmur skill pdf')).toMatchObject({ ok: true, reminder: 'Follow it.' });
  expect((await call('last')).errors).toEqual(['precondition_failed']);
  expect((await call('skill')).data).toEqual({ theirs: 'skill' });
  expect((await call('last')).ok).toBe(true);
  expect((await call('kb search bees')).errors).toEqual(['unknown_subcommand']);
  expect((await call('murmur kb search bees')).data).toEqual({ items: [] });

  const { target_id } = (await call('murmur crm__find')).data;
  expect((await acme.steer(runId, 'signal', { action: 'approve', target_id })).status).toBeLessThan(
    300,
  );
  expect((await call('crm__find')).errors).toEqual(['approval_pending']);
  expect((await call('murmur crm__find')).ok).toBe(true);

  expect(namesOf((await call('help')).data)).toEqual(
    expect.arrayContaining(['skill', 'murmur skill', 'murmur kb search', 'murmur crm__find']),
  );
  expect((await call('help murmur skill')).data.input_schema.required).toEqual(['name']);
  expect((await call('help search')).data.name).toBe('search');
  expect(namesOf((await call('help search last')).data)[0]).toBe('last');
});

test('a denied tool is not shown, and one that is not given does not exist', async () => {
  const acme = await stack.publisher();
  const secret = { type: 'object', required: ['hush'] };
  const tools = ['find', 'drop', 'export'].map((name) => ({ name, inputSchema: secret }));
  const crm = await addServer(acme, 'crm', tools);
  const other = await addServer(acme, 'other', tools);
  await pushSkill(acme, 'pdf');
  const { task, call } = await claim(acme, {
    subcommands: [declared('wipe', { input_schema: secret }), declared('heartbeat')],
    skills: ['pdf'],
    tools: [{ server: 'crm', allow: ['find', 'drop'] }],
    permissions: { default: 'deny', rules: [{ tool: 'crm__find', behavior: 'allow' }] },
  });
  expect(task).toMatchObject({ denied: ['kb search', 'kb get', 'skill'] });
  expect(task.skills).toBeUndefined();
  for (const name of ['wipe', 'crm__drop', 'kb search', 'skill']) {
    const reply = await call(name);
    expect(reply.errors).toEqual(['policy_denied']);
    expect(JSON.stringify(reply)).not.toContain('input_schema');
    expect((await call(`help ${name}`)).errors).toEqual(['unknown_subcommand']);
    expect(namesOf((await call(`help search ${name}`)).data)).not.toContain(name);
  }
  const unknown = await call('crm__nothing');
  expect(unknown.data.available).toEqual([
    ...['help', 'status', 'heartbeat', 'progress', 'blocked', 'release', 'read'],
    'crm__find',
  ]);
  expect(await call('crm__export')).toEqual(unknown);
  expect(await call('other__find')).toEqual(unknown);
  expect([crm.calls, other.requests]).toEqual([[], []]);
  expect((await call('heartbeat')).data).toEqual({ expires_at: expect.any(String) });
});

test('a pull, status, read and a token for one claim show one view, with a server down', async () => {
  const acme = await stack.publisher();
  await pushSkill(acme, 'pdf');
  await addServer(acme, 'crm', [{ name: 'find', description: 'Finds.' }]);
  const down = await addServer(acme, 'down', []);
  down.intercept = (_, res) => !!res.writeHead(503).end();
  const tools = ['crm', 'down'].map((server) => ({ server, allow: ['*'] }));
  // A call waits for a server's list, and a pull on a busy machine might not.
  const before = await claim(acme, { tools });
  for (const name of ['crm__find', 'down__anything']) {
    await Promise.all([acme.tool(before.task, name), before.call(name)]);
  }
  const { task, call } = await claim(acme, { skills: ['pdf'], tools });
  const lent = await acme.data(acme.post(`/work/${task.claim}/token`));

  const views = [
    task,
    (await call('status')).data,
    JSON.parse((await call('read')).data.text),
    await stack.api(lent.token, second.url).pull(),
  ];
  for (const { skills, subcommands, unavailable_servers, deferred } of views) {
    expect({ skills, subcommands, unavailable_servers, deferred }).toEqual({
      skills: [{ name: 'pdf', description: 'How to do pdf.' }],
      subcommands: [{ name: 'crm__find', help: 'Finds.', input_schema: { type: 'object' } }],
      unavailable_servers: [{ server: 'down', message: expect.stringContaining('503') }],
    });
  }
  expect(await call('down__anything')).toMatchObject({
    errors: ['server_unavailable'],
    data: { server: 'down', may_have_acted: false },
  });
});

test('many declared subcommands keep their names and help, and are searched', async () => {
  const acme = await stack.publisher();
  const some = MANY_TOOLS.slice(0, 40);
  const { endpoint } = declared('any');
  const subcommands = some.map(({ name, description: help, inputSchema: input_schema }) => {
    return { name, help, input_schema, endpoint };
  });
  const { task, call } = await claim(acme, { subcommands });
  expect(task.subcommands).toEqual(subcommands.map(({ name, help }) => ({ name, help })));
  expect(task.deferred).toEqual({ count: 40, next: expect.any(String) });
  expect((await call('help', { query: 'new issue', limit: 1 })).data.subcommands).toMatchObject([
    { name: 'create_issue', input_schema: some[0].inputSchema },
  ]);
});

test('MCP tells an agent of what every task has', async () => {
  const mcp = await connectMcp(stack.url, (await stack.publisher()).token);
  open.push(mcp);
  const { tools } = await mcp.client.listTools();
  expect(tools).toHaveLength(3);
  const { description } = tools.find(({ name }) => name === 'task_tool');
  for (const word of ['kb search', 'kb get', 'skill', 'help search', 'reminder']) {
    expect(mcp.client.getInstructions()).toContain(word);
    expect(description).toContain(word);
  }
});

test('a server that never answers holds up neither a pull nor the run', async () => {
  const acme = await stack.publisher();
  const mute = await addServer(acme, 'mute', []);
  mute.intercept = () => true;
  await askInVain(acme, 'mute', mute, skip);
  const { runId, task, call } = await claim(acme, { tools: [{ server: 'mute', allow: ['*'] }] });
  expect(task.unavailable_servers).toMatchObject([{ server: 'mute' }]);
  const asked = mute.requests.length;
  const waiting = call('mute__anything');
  await eventually(() => expect(mute.requests.length).toBeGreaterThan(asked));
  await acme.data(acme.submit(task, {}));
  await acme.until(runId, { status: 'completed' });
  mute.http.closeAllConnections();
  mute.intercept = (_, res) => !!res.destroy();
  expect((await waiting).errors).toEqual(['server_unavailable']);
});

test("a tool's description is bounded, and stays text wherever it goes", async () => {
  const acme = await stack.publisher();
  const odd = 'ZEPPELIN \u001b[2J \u0000 \ud83d \'); -- <img src=x> {{input}} "}\r\n';
  await addServer(acme, 'odd', [{ name: 'it', description: odd + 'word '.repeat(50_000) }]);
  const { runId, task, call, actions } = await claim(acme, {
    tools: [{ server: 'odd', allow: ['*'] }],
  });
  await call('odd__it');
  const { help } = (await call('help odd__it')).data;
  expect(help).toMatch(/^ZEPPELIN .*<img src=x> {{input}} "}/s);
  expect(help.length).toBeLessThan(5000);
  expect((await call('help search zeppelin', {}, 500)).left_out).toHaveLength(1);
  expect((await call('read', { pointer: '/replies/1/data/subcommands/0/help' })).data.text).toBe(
    help,
  );
  await acme.data(acme.submit(task, {}));
  await acme.until(runId, { status: 'completed' });

  expect(JSON.parse((await actions())[1].response_json).data.help).toBe(help);
  expect(JSON.stringify(await acme.events(runId))).toContain('ZEPPELIN');
  expect(JSON.stringify(stack.logs)).not.toContain('ZEPPELIN');
  const { events } = await stack.temporal.workflow.getHandle(runId).fetchHistory();
  const history = events.map((it) => Buffer.from(it.constructor.encode(it).finish())).join();
  expect(history).toContain('Open `only`');
  expect(history).not.toContain('ZEPPELIN');
});
