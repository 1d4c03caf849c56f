// Every credential against threads and turns, on every front.
import { randomUUID } from 'node:crypto';
import { ROUTES } from '../../src/gateway/routes.js';
import { pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { created } from '../v1/requests.js';
import { chatWays, go } from './chat-ways.js';
import { mintForRun } from './credentials.js';
import {
  ADMINS,
  AGENTS,
  APPROVERS,
  CHAT_TOKENS,
  everyToken,
  RUNNERS,
  TOKEN_SETTINGS,
} from './every-token.js';

const stack = useStack(TOKEN_SETTINGS);

const mcpCall = (name, params) => ({
  name: `MCP, ${name}`,
  does: 'call',
  route: 'POST /v1/mcp',
  headers: { accept: 'application/json' },
  body: (names) => ({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: params(names) }),
});

const WAYS = [
  ...chatWays(stack),
  mcpCall('get_run', ({ run }) => ({
    name: 'get_run',
    arguments: { run_id: run, wait_seconds: 0 },
  })),
  mcpCall('a pipeline', (names) => ({ name: names.pipeline, arguments: { messages: 7 } })),
];

// Who may pass, written apart from the route table.
function admittedTo({ does, route }) {
  if (does === 'push' || does === 'call') return RUNNERS;
  return [...(route === 'DELETE /v1/threads/:id' ? ADMINS : RUNNERS), ...CHAT_TOKENS];
}
const INSIDERS = ['admin', 'admin key', 'runner', 'runner key', 'chat'];

const NOTHING = {
  pipeline: 'no-such-pipeline',
  thread: 'no-such-thread',
  run: `r_${'0'.repeat(24)}`,
  question: `i_${'0'.repeat(24)}`,
};

const gate = { id: 'sign-off', gate: 'approval', audience: 'user' };
const initial_input = { type: 'object', properties: { messages: { type: 'array' } } };
const definition = pipeline([gate], {}, { initial_input });

let owner;
let tokens;
let shared;

async function freshTurn() {
  const thread = randomUUID();
  const run = await created(owner, {
    pipeline_id: definition.id,
    input: { messages: [{ role: 'user', content: 'Hello' }] },
    ...{ subject_id: 'ada', thread_id: thread, resource_id: thread },
  });
  return { pipeline: definition.id, thread, run };
}

beforeAll(async () => {
  owner = await stack.publisher();
  await owner.register(definition);
  tokens = await everyToken(stack, owner, definition.id);
  shared = await freshTurn();
  tokens["this run's"] = (await mintForRun(stack, owner, shared.run)).token;
  const { awaiting } = await owner.until(shared.run, { awaiting: [{ kind: 'approval' }] });
  shared.question = awaiting[0].target_id;
});

async function ask(token, way, names) {
  const { text, ...rest } = await go(stack, token, way, names);
  const plain = Object.values(names).reduce((left, name) => left.replaceAll(name, '*'), text);
  return { ...rest, text: plain.replace(/"timestamp":[^,}]*/g, '') };
}

/** A status of refusal, or whether the reply differs from that about nothing. */
async function outcomeOf(name, way) {
  const usesUp = way.does === 'end' && INSIDERS.includes(name) && admittedTo(way).includes(name);
  const reply = await ask(tokens[name], way, usesUp ? await freshTurn() : shared);
  if ([401, 403, 500].includes(reply.status)) return reply.status;
  if (way.does === 'card') return reply.text.includes('"skills"') ? 'admitted' : reply.text;
  const blank = await ask(tokens[name], way, NOTHING);
  return JSON.stringify(reply) === JSON.stringify(blank) ? 'unaware' : 'aware';
}

function expectedOf(name, way) {
  if (!admittedTo(way).includes(name)) {
    return [...RUNNERS, ...AGENTS, ...APPROVERS, ...CHAT_TOKENS].includes(name) ? 403 : 401;
  }
  if (way.does === 'card') return 'admitted';
  return INSIDERS.includes(name) ? 'aware' : 'unaware';
}

test('no route that takes a chat token is missing here', () => {
  const here = WAYS.map(({ route }) => route);
  const open = ROUTES.filter(({ access }) => access.includes('chat'));
  const titles = open.map(({ method, path }) => `${method} ${path}`);
  expect(titles.filter((title) => !here.includes(title))).toEqual([]);
});

test.each(WAYS)('$name', async (way) => {
  const byToken = async (outcome) =>
    Object.fromEntries(
      await Promise.all(Object.keys(tokens).map(async (name) => [name, await outcome(name, way)])),
    );
  expect(await byToken(outcomeOf)).toEqual(await byToken(expectedOf));
  // Whoever was turned away has changed nothing.
  expect((await owner.run(shared.run)).awaiting).toHaveLength(1);
});
