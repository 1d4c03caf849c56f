// Every credential against memory, skills and servers' tools, by the ways that are not routes.
import { embedWith, progress, useEmbeddingServer } from '../knowledge/embedding-server.js';
import { add } from '../knowledge/remembering.js';
import { pushSkill } from '../knowledge/skills.js';
import { useServers } from '../knowledge/with-servers.js';
import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { mintForRun } from './credentials.js';
import { AGENTS, everyToken, NOT_FOR_THIS_TASK, TOKEN_SETTINGS } from './every-token.js';

const stack = useStack(TOKEN_SETTINGS);
const { serve, publisherOf } = useServers(stack);
const embeddings = useEmbeddingServer();

let owner;
let tokens;
let server;
let item;
let task;

beforeAll(async () => {
  server = await serve([{ name: 'echo', description: 'Says oolong.', run: () => 'oolong' }]);
  owner = await publisherOf(server);
  tokens = await everyToken(stack, owner);
  await pushSkill(owner, 'brewing', '1', { 'notes/oolong.md': 'oolong' });
  await pushSkill(owner, 'unlisted', '1', { 'notes/oolong.md': 'oolong' });
  const definition = oneStep({ skills: ['brewing'], tools: [{ server: 'it', allow: ['*'] }] });
  [item] = await add(owner, { content: 'Tea: oolong.', pipeline_ids: [definition.id] });
  const run = await owner.start(definition);
  const guest = await mintForRun(stack, owner, run);
  task = await guest.pull(run, 10);
  tokens["this run's"] = guest.token;
  tokens["this claim's"] = (await guest.data(guest.post(`/work/${task.claim}/token`))).token;
});

const isAgent = (name) => AGENTS.includes(name) || name === "this claim's";

const rpc = (token, method, params) =>
  stack
    .api(token)
    .post('/mcp', { jsonrpc: '2.0', id: 1, method, params }, { accept: 'application/json' });

async function byToken(outcomeOf) {
  const outcomes = {};
  for (const [name, token] of Object.entries(tokens)) outcomes[name] = await outcomeOf(name, token);
  return outcomes;
}

describe.each([
  ['brewing', ['admin', 'admin key', "this run's", "this claim's"]],
  ['unlisted', ['admin', 'admin key']],
])('the skill %s', (skill, readers) => {
  test.each([
    ['skills/list', ''],
    ['resources/list', ''],
    ['skills/get', '/SKILL.md'],
    ['resources/read', '/notes/oolong.md'],
    ['resources/read', '.1/NAME/SKILL.md'],
    ['resources/directory/read', '/notes'],
  ])('%s %s', async (method, rest) => {
    const ask = async (token, name) => {
      const params = rest ? { uri: `skill://NAME${rest}`.replaceAll('NAME', name) } : {};
      const { status, text } = await rpc(token, method, params);
      return { status, text: rest ? text.replaceAll(name, '*') : text };
    };
    const seen = await byToken(async (_, token) => {
      const { status, text } = await ask(token, skill);
      if (status === 401) return status;
      const isAware = rest ? text !== (await ask(token, 'no-such')).text : text.includes(skill);
      return !isAware ? 'unaware' : JSON.parse(text).result ? 'given' : text;
    });
    expect(seen).toEqual(
      await byToken((name) =>
        !isAgent(name) ? 401 : readers.includes(name) ? 'given' : 'unaware',
      ),
    );
  });
});

const WAYS = {
  REST: (token, { claim, ...call }) => stack.api(token).post(`/work/${claim}/tool`, call),
  MCP: (token, call) => rpc(token, 'tools/call', { name: 'task_tool', arguments: call }),
};

describe.each(Object.keys(WAYS))('over %s', (way) => {
  test.each([
    ['kb search', () => ({ query: 'tea' })],
    ['kb get', () => ({ id: item.id })],
    ['skill', () => ({ name: 'brewing', path: 'notes/oolong.md' })],
    ['it__echo', () => ({})],
    ['help search', () => ({ query: 'echo' })],
  ])('%s', async (subcommand, args) => {
    const call = (token, claim) => WAYS[way](token, { claim, subcommand, args: args() });
    const before = server.calls.length;
    const seen = await byToken(async (_, token) => {
      const { status, text } = await call(token, task.claim);
      if (text.includes('oolong')) return 'given';
      if (status === 401) return status;
      return text === (await call(token, `c_${'0'.repeat(22)}`)).text ? 'unaware' : text;
    });
    expect(seen).toEqual(
      await byToken((name) =>
        !isAgent(name) ? 401 : NOT_FOR_THIS_TASK.includes(name) ? 'unaware' : 'given',
      ),
    );
    const given = Object.values(seen).filter((outcome) => outcome === 'given');
    expect(server.calls.length - before).toBe(subcommand === 'it__echo' ? given.length : 0);
  });
});

test("no list, count or score of a publisher's changes with what another stores", async () => {
  const [other, provider] = [await stack.publisher(), embeddings.provider()];
  const paths = ['/skills', '/v1/config', '/v1/config/mcp-servers', '/v1/config/memory'];
  paths.push('/v1/memory/items', '/v1/memory/export', '/v1/memory/search?q=car+tea');
  const look = (api) =>
    Promise.all(
      paths.map(async (path) => {
        const { status, text, headers } = await api.get(path);
        expect({ path, status }).toEqual({ path, status: 200 });
        return text.replace(headers.get('x-request-id'), '');
      }),
    );
  const neighbour = await stack.publisher();
  for (const api of [neighbour, stack.api(tokens['single token'])]) {
    await add(api, { content: 'Tea in the car.', external_id: 'tea' }, { content: 'Tea.' });
  }
  const onlookers = () => Promise.all([neighbour, stack.api(tokens['single token'])].map(look));
  const [before, empty] = [await onlookers(), await look(other)];

  await add(other, { content: 'A car.', external_id: 'tea' }, { content: 'Tea, tea and a car.' });
  await pushSkill(other, 'brewing');
  await other.send('PUT', '/v1/config/mcp-servers/it', { url: server.url });
  await embedWith(other, provider);
  await progress(other, { embedded: 2 });
  expect(await onlookers()).toEqual(before);
  // Each of them can change.
  expect((await look(other)).filter((text, at) => text === empty[at])).toEqual([]);
});
