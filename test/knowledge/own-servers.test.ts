// `--mcp`: servers on the agent's own machine.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { openBridge } from '../../src/agents/hosts/bridge.js';
import { execDoer } from '../../src/agents/local/exec-doer.js';
import { createPersist } from '../../src/agents/local/link.js';
import { startServers } from '../../src/agents/local/mcp/servers.js';
import { modelDoer } from '../../src/agents/local/model-doer.js';
import { pull } from '../../src/agents/local/pull.js';
import { work } from '../../src/agents/local/work.js';
import { packageRoot } from '../../src/base/package-root.js';
import { plansOf } from '../../src/cli/mcp-flag.js';
import { gatewayOf } from '../../src/client/http.js';
import { isRunning, processRecord } from '../../src/embedded/pid-file.js';
import { calls, DONE, heard, NEVER } from '../agents/hosted.js';
import { putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startMcpServer } from '../support/mcp-servers.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { pushSkill } from './skills.js';

const stack = useStack();
const scripted = useScriptedModel();
const murmur = useMurmurProcesses();

const node = (file, args = '') => `'${process.execPath}' '${join(packageRoot, file)}' ${args}`;
const EVERYTHING = node('node_modules/@modelcontextprotocol/server-everything/dist/index.js');
const SCRIPTED = node('test/knowledge/scripted-stdio.mjs');
const { PATH } = process.env;
const { signal } = new AbortController();

const closing = [];
afterEach(() => Promise.all(closing.splice(0).map((close) => close())));

async function start(flags, { env, patienceMs } = {}) {
  const plans = await plansOf(flags, { PATH, ...env });
  const { servers, stop } = await startServers(plans, { fetch, signal, patienceMs });
  closing.push(stop);
  return servers;
}

const workWith = (api, model, servers) => workBy(api, modelDoer(model.model(), fetch, servers));

async function workBy({ token }, doer) {
  const persist = createPersist({ ms: 30_000, onAbsence: () => undefined });
  const link = { gateway: gatewayOf({ url: stack.url, token }), persist };
  const plan = { doer, concurrency: 1, untilDone: true, signal, tell: () => undefined };
  await work({ ...plan, pull: (until) => pull(link, {}, 0, until) });
}

function saved(name, content) {
  writeFileSync(join(murmur.cwd, name), content);
  return join(murmur.cwd, name);
}

const results = (model) => model.requests.slice(1).map(({ last }) => JSON.parse(last.text));
const names = ({ tools }) => tools.map(({ name }) => name);
const pidsOf = async (server) =>
  JSON.parse((await server.call('pids', {}, signal)).content[0].text);
const allGone = (records) => eventually(() => expect(records.filter(isRunning)).toEqual([]));

describe('the command', () => {
  const flagsFor = (model) => ['--model', 'openai/scripted', '--base-url', model.url];
  const as = ({ token }) => ({
    MURMUR_URL: stack.url,
    MURMUR_TOKEN: token,
    OPENAI_API_KEY: 'sk-made-up-key',
  });

  test("murmur run gives a model server-everything's tools, and the server no secret", async () => {
    const acme = await stack.publisher();
    const model = scripted.endpoint([
      calls('everything__get-sum', { a: 2, b: 3 }),
      calls('everything__get-env'),
      calls('everything__get-tiny-image'),
      DONE,
    ]);
    const file = saved('one.json', JSON.stringify(oneStep()));
    const { code, stdout, stderr } = await murmur.run(
      ['run', file, ...flagsFor(model), '--mcp', `env OWN_KEY=$A_KEY ${EVERYTHING}`],
      { ...as(acme), A_KEY: 'named', OTHER_SECRET: 'not named', PLAIN: 'passed on' },
    );
    expect([code, stdout, stderr]).toEqual([0, expect.stringContaining('"done"'), stderr]);
    const [sum, env, image] = results(model).map(({ data }) => data.content);
    expect(sum[0].text).toContain('5');
    expect(JSON.parse(env[0].text)).toMatchObject({ OWN_KEY: 'named', PLAIN: 'passed on' });
    expect(env[0].text).not.toMatch(/mp_|sk-made-up|not named|MURMUR_/);
    expect(image).toContainEqual({
      type: 'image',
      mimeType: 'image/png',
      omitted: expect.any(String),
    });
    expect(JSON.stringify(image).length).toBeLessThan(500);
  });

  test('Ctrl-C leaves nothing of a server that ignores signals', async () => {
    const acme = await stack.publisher();
    const runId = await acme.start(oneStep());
    const model = scripted.endpoint(({ n }) => (n === 0 ? calls('own__pids') : NEVER));
    const flags = ['agent', ...flagsFor(model), '--mcp', `own=${SCRIPTED}; true`];
    const agent = murmur.start(flags, { ...as(acme), STUBBORN: '1' });
    await heard(model, 2);
    const records = JSON.parse(results(model)[0].data.content[0].text).map(processRecord);
    expect(records.map(isRunning)).toEqual([true, true]);
    expect(await agent.ctrlC()).toMatchObject({ code: 0 });
    await allGone(records);
    expect(await acme.tasks(runId)).toMatchObject([{ status: 'ready', attempts: 0 }]);
  });

  test('a server that cannot start or is not configured, or --exec, gets one sentence and takes no task', async () => {
    const acme = await stack.publisher();
    const runId = await acme.start(oneStep());
    const model = scripted.endpoint([DONE]);
    const broken = ['--mcp', 'db=echo "No access with $DB_KEY" >&2; exit 3'];
    const env = { ...as(acme), DB_KEY: 'made-up-0123456789' };
    const tools = [{ server: 'db', allow: ['*'] }];
    const file = saved('tools.json', JSON.stringify(oneStep({ tools })));
    const [unknown, failed, refused] = await Promise.all([
      murmur.run(['run', file, ...flagsFor(model)], env),
      murmur.run(['agent', ...flagsFor(model), ...broken], env),
      murmur.run(['agent', '--exec', 'echo {}', ...broken], env),
    ]);
    expectOneSentence(
      failed,
      /'db' cannot start: it exited with 3; its standard error ends: No access/,
    );
    expectOneSentence(unknown, /'db', which is not configured.* For a server that --mcp gives/);
    expect(failed.stderr).not.toContain(env.DB_KEY);
    expectOneSentence(refused, /--mcp gives tools to a model or a host/);
    expect(await acme.tasks(runId)).toMatchObject([{ status: 'ready', attempts: 0 }]);
  });
});

describe('a server', () => {
  test('that dies or hangs fails that call, and is started again; a slow tool leaves it', async () => {
    const [server] = await start([SCRIPTED], { patienceMs: 1000 });
    expect(server.name).toBe('scripted');
    const first = await pidsOf(server);
    const records = first.map(processRecord);
    await expect(server.call('slow', {}, signal)).rejects.toThrow(/did not answer in time/);
    expect(await pidsOf(server)).toEqual(first);

    await expect(server.call('die', {}, signal)).rejects.toThrow(/exited with 7.*Out of memory/);
    const [second, again] = await Promise.all([pidsOf(server), pidsOf(server)]);
    expect([second[0] === first[0], again]).toEqual([false, second]);
    records.push(...second.map(processRecord));

    await expect(server.call('hang', {}, signal)).rejects.toThrow(/did not answer in time/);
    expect(await pidsOf(server)).not.toEqual(second);
    await allGone(records);
  });

  test('that floods its output is still heard, and a call can be given up', async () => {
    const [server] = await start([SCRIPTED]);
    const leaving = new AbortController();
    const flooding = server.call('flood', { line: 'y' }, leaving.signal);
    const first = await pidsOf(server);
    leaving.abort(new Error('Given up.'));
    await expect(flooding).rejects.toThrow('Given up.');
    expect(await pidsOf(server)).toEqual(first);
  });

  test('that will not start again stops the agent, and uses no attempt', async () => {
    const acme = await stack.publisher();
    const runId = await acme.start(oneStep({ max_attempts: 1 }));
    const servers = await start([`own=${SCRIPTED}`], { env: { BROKEN_IF: join(murmur.cwd, 'x') } });
    const model = scripted.endpoint([calls('own__die'), calls('own__pids'), DONE]);
    await expect(workWith(acme, model, servers)).rejects.toThrow(
      /cannot start.*licence has run out/,
    );
    expect(results(model)).toMatchObject([{ ok: false, errors: ['server_failed'] }]);
    expect(await acme.tasks(runId)).toMatchObject([{ status: 'ready', attempts: 0 }]);
  });

  test.each(['stateful', '2026'])('at a URL (%s) is reached with its headers', async (style) => {
    const remote = await startMcpServer([{ name: 'echo' }], { style });
    const entry = { url: remote.url, headers: { 'X-Key': '${KEY}', 'X-Zone': '${ZONE:-north}' } };
    const text = `\ufeff${JSON.stringify({ mcpServers: { 'Far away': entry } })}\r\n`;
    const file = saved('mcp.json', Buffer.from(text, 'utf16le'));
    const [server] = await start([file], { env: { KEY: 'made-up' } });
    const { content } = await server.call('echo', { n: 1 }, signal);
    await server.stop();
    await remote.close();
    expect([server.name, content[0].text]).toEqual(['Far-away', '{"n":1}']);
    expect(remote.requests.at(-1).headers).toMatchObject({ 'x-key': 'made-up', 'x-zone': 'north' });
    await expect(start([`far=${remote.url}`])).rejects.toThrow(
      /'far' cannot be used: .*(ECONNREFUSED|closed|ECONNRESET)/,
    );
  });

  test("reaches a host only with its task's token", async () => {
    const bridge = await openBridge(await start([`own=${SCRIPTED}`]), 'made-up', signal);
    closing.push(bridge.close);
    expect((await fetch(bridge.urls.own, { method: 'POST' })).status).toBe(401);
    const client = new Client({ name: 'scripted-host', version: '1' });
    const requestInit = { headers: { authorization: 'Bearer made-up' } };
    await client.connect(
      new StreamableHTTPClientTransport(new URL(bridge.urls.own), { requestInit }),
    );
    expect(names(await client.listTools())).toEqual([
      'pids',
      'long',
      'slow',
      'hang',
      'flood',
      'die',
    ]);
    expect(await client.callTool({ name: 'die' })).toMatchObject({ isError: true });
    expect((await client.callTool({ name: 'pids' })).content[0].text).toMatch(/^\[\d+,\d+\]$/);
    await client.close();
  });
});

test("many own tools are found beside the gateway's, and a long reply is read in pages", async () => {
  const acme = await stack.publisher();
  const remote = await startMcpServer([{ name: 'long_poem', run: () => 'A poem.' }]);
  closing.push(remote.close);
  await putConfig(acme, 'mcp-servers', 'far', { url: remote.url });
  await acme.start(oneStep({ tools: [{ server: 'far', allow: ['*'] }] }));
  const model = scripted.endpoint([
    calls('tool_search', { query: 'long' }),
    calls('call_tool', { name: 'own__long' }),
    calls('read', { pointer: '/kept/1/data/content/0/text', find: 'the end' }),
    calls('call_tool', { name: 'far__long_poem', args: '{}' }),
    calls('tool_search', '"long"'),
    DONE,
  ]);
  await workWith(acme, model, await start([`own=${SCRIPTED} 60`]));
  expect(names(model.requests[0]).slice(3)).toEqual([
    'kb_search',
    'kb_get',
    'tool_search',
    'call_tool',
  ]);
  const [found, long, page, poem, byWords] = results(model);
  expect(found.data.subcommands.map(({ name }) => name)).toEqual(['own__long', 'far__long_poem']);
  expect(byWords).toEqual(found);
  expect(long.left_out).toMatchObject([{ pointer: '/kept/1/data/content' }]);
  expect(page.data.matches).toMatchObject([{ offset: 240_000 }]);
  expect(poem.data.content).toEqual([{ type: 'text', text: 'A poem.' }]);
});

test("a task's skills and memory reach a model, and a program with its one-claim token", async () => {
  const acme = await stack.publisher();
  await pushSkill(acme, 'refunds');
  const permissions = { rules: [{ tool: 'kb get', behavior: 'deny' }] };
  await acme.start(oneStep({ skills: ['refunds'], permissions }));
  const model = scripted.endpoint([calls('skill', { name: 'refunds' }), DONE]);
  await workWith(acme, model);
  expect(names(model.requests[0]).slice(3)).toEqual(['kb_search', 'skill']);
  expect(results(model)[0].data.content).toContain('# refunds 1');

  const runId = await acme.start(oneStep({ skills: ['refunds'] }));
  const script = `
    const { claim, skills } = JSON.parse(fs.readFileSync(0));
    const { MURMUR_URL, MURMUR_AGENT_TOKEN } = process.env;
    const call = (subcommand, args) => fetch(MURMUR_URL + "/work/" + claim + "/tool", {
      method: "POST",
      headers: { authorization: "Bearer " + MURMUR_AGENT_TOKEN },
      body: JSON.stringify({ subcommand, args }),
    }).then((reply) => reply.json());
    Promise.all([call("skill", { name: skills[0].name }), call("kb search", { query: "refunds" })])
      .then(([skill, notes]) => console.log(JSON.stringify({ ...skill.data, ...notes.data })));`;
  await workBy(acme, execDoer(`'${process.execPath}' -e '${script}'`, { PATH }));
  expect(await acme.tasks(runId)).toMatchObject([{ output: { name: 'refunds', items: [] } }]);
});

test.each([
  [['a=x', 'a=y'], /two servers are named 'a'/],
  [['murmur=x'], /the gateway's/],
  [['a='], /Give --mcp NAME=COMMAND/],
  [['a=http://me:secret@127.0.0.1/'], /no user or password/],
  [['missing.json'], /Cannot read missing.json/],
  ['{"mcpServers": {},}', /not JSON.*comma/],
  ['{"a": {"command": "x"}}', /lists no servers/],
  ['{"mcpServers": {"a": {}}}', /'a' needs either a command or a url/],
  ['{"mcpServers": {"a": {"command": "x", "args": "y"}}}', /needs a list as args/],
  [
    '{"mcpServers": {"a": {"command": "x", "env": {"K": "${NONE}"}}}}',
    /variable NONE, which is not/,
  ],
  ['{"mcpServers": {"a": {"command": "no-such-program"}}}', /'a' cannot start.*no such program/],
])('--mcp %j is refused', async (given, words) => {
  const flags = Array.isArray(given) ? given : [saved('bad.json', given)];
  await expect(start(flags)).rejects.toThrow(words);
});
