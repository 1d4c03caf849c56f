import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configureAgent, putConfig } from '../support/configure.js';
import { rowsOf } from '../support/agents.js';
import { oneStep } from '../support/definitions.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { inspect, KEY, misbehave, useServers } from './with-servers.js';

const stack = useStack();
const murmur = useMurmurProcesses();
const { serve, publisherOf } = useServers(stack);
const tools = [{ server: 'it', allow: ['*'] }];

test('a bad entry is refused with its cause, and without its secrets', async () => {
  const { url } = await serve();
  const api = await stack.publisher();
  for (const [id, fields, words] of [
    ['a', { url: undefined, command: 'npx', args: ['x'] }, 'murmur agent --mcp'],
    ['a', { transport: 'stdio' }, 'murmur agent --mcp'],
    ['a__b', {}, "must not have '__'"],
    ['a_', {}, "or end in '_'"],
    ['a', { url: `${url}?key=${KEY}#top` }, 'no fragment or login'],
    ['a', { url: url.replace('//', '//ann:madeUp@') }, 'no fragment or login'],
    ['a', { url: `${url}?key=${KEY} a` }, 'no space'],
    ['a', { timeout: '51s' }, 'between 1s and 50s'],
    ['a', { headers: { 'Mcp-Session-Id': KEY } }, 'is set for each request'],
    ['a', { headers: { [`Mcp-Key: ${KEY}`]: 'a' } }, 'bad name'],
  ]) {
    const reply = await api.send('PUT', `/v1/config/mcp-servers/${id}`, { url, ...fields });
    expect([reply.status, reply.text]).toEqual([400, expect.stringContaining(words)]);
    expect(reply.text).not.toContain('madeUp');
  }
  expect((await api.get('/v1/config/mcp-servers')).body.items).toEqual([]);
  expect((await api.get('/v1/config/mcp-servers/a/tools')).status).toBe(404);
});

test('headers are kept until the URL changes, and never go to the new one', async () => {
  const [first, second] = [await serve(), await serve()];
  const api = await publisherOf(first);
  const kept = await putConfig(api, 'mcp-servers', 'it', { url: first.url, timeout: '5s' });
  expect(kept.header_names).toEqual(['Authorization']);
  await inspect(api);
  expect(first.requests[0].headers.authorization).toBe(`Bearer ${KEY}`);
  expect((await putConfig(api, 'mcp-servers', 'it', { url: second.url })).header_names).toEqual([]);
  expect((await inspect(api)).tools).toHaveLength(1);
  expect(JSON.stringify(second.requests)).not.toContain(KEY);
});

test('a query is kept as headers are, so that what is read back can be put again', async () => {
  const [first, second] = [await serve(), await serve()];
  const api = await publisherOf({ url: `${first.url}?project=a` });
  async function reached(server, entry) {
    const { items } = (await api.post('/v1/config', { 'mcp-servers': [entry] })).body;
    await inspect(api);
    const { url, headers } = server.requests.findLast(({ method }) => method === 'POST');
    return [url, 'authorization' in headers, items[0].entry.has_query, items[0].dropped];
  }
  const shown = (await api.get('/v1/config/mcp-servers/it')).body;
  expect(shown).toMatchObject({ url: first.url, has_query: true });
  for (const [server, fields, expected] of [
    [first, shown, ['/mcp?project=a', true, true, []]],
    [first, { url: `${first.url}?project=b` }, ['/mcp?project=b', true, true, []]],
    [first, { query: null }, ['/mcp', true, false, []]],
    [second, { query: '?project=c' }, ['/mcp?project=c', false, true, ['headers']]],
    [first, { url: `${first.url}?project=d` }, ['/mcp?project=d', false, true, []]],
    [second, {}, ['/mcp', false, false, ['query']]],
  ]) {
    expect(await reached(server, { id: 'it', url: server.url, ...fields })).toEqual(expected);
  }
});

test('headers that cannot be decrypted are named, and nothing is sent without them', async () => {
  const server = await serve();
  const [api, other] = [await publisherOf(server), await publisherOf(server)];
  await stack.sql(
    `update config_entries set sealed = (select sealed from config_entries where publisher_id = $2)
      where publisher_id = $1`,
    [api.id, other.id],
  );
  expect([(await inspect(api)).fault.cause, server.requests]).toEqual(['headers_damaged', []]);
  const at = stack.logs.findIndex(({ level }) => level === 'error');
  expect(stack.logs.splice(at, 1)).toMatchObject([{ publisher_id: api.id, server_id: 'it' }]);
});

test('a server must be there to start with, and stays while it is needed', async () => {
  const server = await serve();
  const api = await stack.publisher();
  const definition = rowsOf([{ id: 'step', tools, instructions: 'With a \0 in it.' }]);
  const input = { items: [1] };
  await expect(api.start(definition, input)).rejects.toThrow(/server_not_found.*'it'/);

  await putConfig(api, 'mcp-servers', 'it', { url: server.url });
  const remove = async () => (await api.send('DELETE', '/v1/config/mcp-servers/it')).text;
  expect(await remove()).toContain(`while the pipeline '${definition.id}' uses it`);
  const runId = await api.start(definition.id, input);
  await api.register({ ...oneStep({ id: 'it', skills: [] }), id: definition.id });
  expect(await remove()).toContain(`while the unfinished run ${runId} uses it`);
  await api.steer(runId, 'cancel');
  await api.until(runId, { status: 'cancelled' });
  await configureAgent(api, server.url, { agent: { tools } });
  expect(await remove()).toContain("while the agent 'helper' uses it");
  await configureAgent(api, server.url);
  await api.post(`/pipelines/${(await api.register(oneStep({ tools }))).id}/archive`);
  expect(await remove()).toContain('"deleted"');
});

test('the command applies a server, shows it and its tools, and deletes it', async () => {
  const server = await serve([{ name: 'echo', description: 'Says it.\nTwice.' }, { name: '\x1b' }]);
  const { token } = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: token, KEY };
  const config = (...args) => murmur.run(['config', ...args], env);
  const entry = `{ id: it, url: '${server.url}', headers: { Authorization: 'Bearer \${KEY}' } }`;
  writeFileSync(join(murmur.cwd, 'servers.yaml'), `mcp-servers: [${entry}]`);
  expect((await config('apply', 'servers.yaml')).stdout).toBe('mcp-server it: created\n');
  const [shown, listed] = await Promise.all([config('show'), config('tools', 'it')]);
  expect(shown.stdout).toMatch(/header_names:\s+- Authorization/);
  expect(shown.stdout).not.toContain(KEY);
  expect(listed).toMatchObject({
    stdout: 'echo  Says it.\n',
    stderr: expect.stringContaining("'\\u001b' cannot be used"),
  });
  misbehave(server, undefined, (res) => res.writeHead(401).end());
  expectOneSentence(await config('tools', 'it'), /does not accept its configured headers/);
  expect((await config('delete', 'mcp-server', 'it')).code).toBe(0);
});
