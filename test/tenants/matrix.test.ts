import { randomUUID } from 'node:crypto';
import { ROUTES } from '../../src/gateway/routes.js';
import { add } from '../knowledge/remembering.js';
import { pushSkill } from '../knowledge/skills.js';
import { configureAgent, putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { mint, mintForRun } from './credentials.js';
import {
  ADMINS,
  AGENTS,
  APPROVERS,
  CHAT_TOKENS,
  everyToken,
  MINTERS,
  NOT_FOR_THIS_QUESTION,
  NOT_FOR_THIS_TASK,
  RUNNERS,
  TOKEN_SETTINGS,
} from './every-token.js';

const stack = useStack(TOKEN_SETTINGS);

// Who may pass, written apart from the route table. A route that fits no line fails its test.
const POLICY = [
  [/^GET \/(health|openapi\.json|docs)/, 'anyone'],
  [/^GET .*\/agent-card\.json$/, 'anyone'],
  [/^GET \/metrics$/, ['metrics']],
  [/^POST \/publishers$/, ['bootstrap']],
  [/^GET \/v1\/me$/, [...RUNNERS, ...APPROVERS.filter((name) => !name.endsWith('link'))]],
  [/^GET \/v1\/decisions|\/signal$/, [...RUNNERS, ...APPROVERS]],
  [/^GET \/publishers\/me$/, RUNNERS],
  [/ \/publishers\/me| \/v1\/api-keys|^POST \/pipelines$/, ADMINS],
  [/^DELETE \/v1\/runs|archive$/, ADMINS],
  [/ \/v1\/(config|capabilities)/, ADMINS],
  [/^GET \/(skills|v1\/memory)/, RUNNERS],
  [/ \/(skills|v1\/memory)/, ADMINS],
  [/^POST \/work\/:claim\/token$/, MINTERS],
  [/ \/work\/|^POST \/mcp$/, AGENTS],
  [/^POST \/v1\/(chat-tokens|threads|mcp)$/, RUNNERS],
  [/ \/(pipelines|runs|v1\/runs|v1\/usage)/, RUNNERS],
];

// Enough to get past the check of the body, to the check of whose resource it is.
const BODIES = {
  startRun: { initial_input: {} },
  checkStart: { initial_input: {} },
  pushInputs: { decisions: [{ target_id: 'only', action: 'resume' }] },
  submitResult: { result: {} },
  callSubcommand: { subcommand: 'status' },
  startPlan: { plan: oneStep(), initial_input: {} },
  putProvider: { adapter: 'openai' },
  putModel: { provider_id: 'helper', upstream_model: 'scripted' },
  putAgent: { model_id: 'helper' },
  putMcpServer: {},
  editMemoryItem: { title: 'Tea' },
};

let owner;
let standingTokens;
let sharedTask;

beforeAll(async () => {
  owner = await stack.publisher();
  BODIES.putProvider.base_url = stack.mock.endpoint().url;
  await configureAgent(owner, BODIES.putProvider.base_url);
  BODIES.putMcpServer.url = `${stack.mock.url}/none`;
  standingTokens = await everyToken(stack, owner);
  sharedTask = await freshTask();
});

/** A fresh run of the owner's with its one task ready, and every credential to try on it. */
async function freshRun() {
  const { id: pipeline } = await owner.register(oneStep());
  const run = await owner.start(pipeline);
  const { token } = await mintForRun(stack, owner, run);
  return { pipeline, run, tokens: { ...standingTokens, "this run's": token } };
}

/** The same, with its task claimed. */
async function freshTask() {
  const fresh = await freshRun();
  const { claim, task_id: task } = await owner.pull(fresh.run);
  return { ...fresh, claim, task };
}

async function openGate() {
  const run = await owner.start(oneStep({ gate: 'approval', output_schema: undefined }));
  const { awaiting } = await owner.until(run, { awaiting: [{}] });
  return { run, task: awaiting[0].target_id };
}

/** What a caller is about to read, replace or delete, where the fresh run does not have it. */
async function ownResource({ name, path }, pipeline) {
  if (name === 'deleteRun') return { run: await owner.start(pipeline) };
  if (name === 'getDecision' || name === 'signalRun') return openGate();
  if (path.startsWith('/skills/')) return { skill: (await pushSkill(owner, randomUUID())).name };
  if (path === '/v1/memory/items/:id')
    return { item: (await add(owner, { content: 'Tea.' }))[0].id };
  if (path.includes('/mcp-servers/')) {
    return { entry: (await putConfig(owner, 'mcp-servers', randomUUID(), BODIES.putMcpServer)).id };
  }
  const kind = /^\/v1\/config\/(.+)\/:id(\/test)?$/.exec(path)?.[1];
  if (!kind) return {};
  const body = BODIES[name.replace(/^[a-z]+/, 'put')];
  return { entry: (await putConfig(owner, kind, randomUUID(), body)).id };
}

function pathOf({ path }, { pipeline, run, claim, task, token, item, skill, entry = 'helper' }) {
  const other = path.startsWith('/v1/config')
    ? entry
    : path.startsWith('/v1/memory')
      ? item
      : token;
  const id = /^\/pipelines/.test(path) ? pipeline : /\/runs\//.test(path) ? run : other;
  const kind = path.endsWith('/rotate') ? 'webhook_signing' : 'agent';
  return path
    .replace('/decisions/:id', `/decisions/${task}`)
    .replace(':id', id)
    .replace(':claim', claim)
    .replace(':task', task)
    .replace(':kind', kind)
    .replace(':name', skill)
    .replace(':version', '1')
    .replace('*path', 'SKILL.md');
}

/** The status and the body, without what differs from one request to the next. */
async function ask(route, token, names) {
  const signal = route.name === 'signalRun' && { action: 'approve', target_id: names.task };
  const reply = await fetch(stack.url + pathOf(route, names), {
    method: route.method,
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: route.method === 'GET' ? undefined : JSON.stringify(signal || (BODIES[route.name] ?? {})),
  });
  const endless = reply.headers.get('content-type')?.includes('event-stream');
  let text = endless ? String(await reply.body.cancel()) : await reply.text();
  for (const name of [reply.headers.get('x-request-id'), ...Object.values(names)]) {
    text = text.replaceAll(name, '*');
  }
  return { status: reply.status, text: text.replace(/"(created|updated)_at":"[^"]*"/g, '') };
}

const NOTHING = {
  pipeline: 'no-such-pipeline',
  run: `r_${'0'.repeat(24)}`,
  claim: `c_${'0'.repeat(22)}`,
  task: `i_${'0'.repeat(24)}`,
  token: `tok_${'0'.repeat(24)}`,
  item: `mem_${'0'.repeat(24)}`,
  skill: 'no-such-skill',
};

// The others are in matrix-chat.test.ts, which fails if it lacks one.
const NOT_FOR_CHAT = ROUTES.filter(({ access }) => !access.includes('chat'));

test.each(NOT_FOR_CHAT.map((route) => [`${route.method} ${route.path}`, route]))(
  '%s',
  async (title, route) => {
    const [, admitted] = POLICY.find(([pattern]) => pattern.test(title));
    const mayUseItUp = route.method !== 'GET' && /\/(pipelines|runs|work)\//.test(route.path);
    const { tokens, ...names } = mayUseItUp ? await freshTask() : sharedTask;
    if (/tokens|api-keys/.test(route.path)) {
      names.token = (await mint(stack, owner, 'agent')).tokenId;
    }
    // Those who are turned away ask for something that exists, too.
    const shared = await ownResource(route, names.pipeline);
    const outsiders = admitted.includes('agent')
      ? NOT_FOR_THIS_TASK
      : ["stranger's admin", 'single token', ...NOT_FOR_THIS_QUESTION];
    const isToken = (name) => [...RUNNERS, ...AGENTS, ...APPROVERS, ...CHAT_TOKENS].includes(name);

    const [seen, expected] = [{}, {}];
    const isAdmitted = (name) => admitted === 'anyone' || admitted.includes(name);
    const turnedAway = Object.keys(tokens).filter((name) => !isAdmitted(name));
    await Promise.all(
      turnedAway.map(async (name) => {
        seen[name] = (await ask(route, tokens[name], { ...names, ...shared })).status;
        expected[name] = route.path.startsWith('/v1') && isToken(name) ? 403 : 401;
      }),
    );
    for (const [name, token] of Object.entries(tokens).filter(([name]) => isAdmitted(name))) {
      // Each insider needs its own thing to delete.
      const needsOwn = route.method !== 'GET' && !outsiders.includes(name);
      const own = needsOwn ? await ownResource(route, names.pipeline) : shared;
      const reply = await ask(route, token, { ...names, ...own });
      if ([401, 403, 500].includes(reply.status) || !/:id|:claim|:name/.test(route.path)) {
        seen[name] = [401, 403, 500].includes(reply.status) ? reply.status : 'admitted';
        expected[name] = 'admitted';
      } else {
        const blank = await ask(route, token, { ...NOTHING, entry: randomUUID() });
        seen[name] =
          reply.status === blank.status && reply.text === blank.text ? 'unaware' : 'aware';
        expected[name] = outsiders.includes(name) ? 'unaware' : 'aware';
      }
    }
    expect(seen).toEqual(expected);
  },
);

test('every MCP tool', async () => {
  const calls = {
    pull_task: async (run) => ({ run_id: run }),
    submit_result: async (run) => ({ claim: (await owner.pull(run)).claim, result: {} }),
    task_tool: async (run) => ({ claim: (await owner.pull(run)).claim, subcommand: 'status' }),
  };
  const lister = await connectMcp(stack.url, owner.token);
  const { tools } = await lister.client.listTools();
  await lister.close();

  const [seen, expected] = [{}, {}];
  for (const { name: tool } of tools) {
    let fresh;
    for (const name of [...Object.keys(standingTokens), "this run's"]) {
      if (!fresh) {
        fresh = await freshRun();
        fresh.args = await calls[tool](fresh.run);
      }
      // It gives that claim's task again, whichever run is asked for.
      if (tool === 'pull_task' && name === "another claim's") continue;
      const outcome = await callTool(fresh.tokens[name], tool, fresh.args);
      if (outcome === 'done') fresh = undefined;
      const outsider = tool === 'pull_task' ? 'null' : 'claim_lost';
      seen[`${tool}, ${name}`] = outcome;
      expected[`${tool}, ${name}`] = !AGENTS.includes(name)
        ? 401
        : NOT_FOR_THIS_TASK.includes(name)
          ? outsider
          : 'done';
    }
  }
  expect(tools).toHaveLength(3);
  expect(seen).toEqual(expected);
});

// The server is stateless, so a bare call, with no handshake before it, is the shortest way in.
async function callTool(token, name, args) {
  const call = { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: args } };
  const { status, body } = await stack
    .api(token)
    .post('/mcp', call, { accept: 'application/json' });
  if (status !== 200) return status;
  const { ok, errors, data, run_status } = body.result.structuredContent;
  if (!ok) return errors[0];
  return data === null ? (run_status ?? 'null') : 'done';
}
