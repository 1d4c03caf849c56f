// An outside MCP server that repeats its headers wherever it can.
import { calls, DONE } from '../agents/hosted.js';
import { answering, misbehave, useServers } from '../knowledge/with-servers.js';
import { configureAgent, putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { audit } from './credentials.js';
import { dump, findings, historyOf } from './findings.js';

const stack = useStack();
const scripted = useScriptedModel();
const { serve, publisherOf } = useServers(stack);

const SECRETS = { token: 'q7Xw2MadeUpServerToken/+x=', header: 'h4Zk9-made-up-tenant-value' };
const headers = { Authorization: `Bearer ${SECRETS.token}`, 'X-Tenant': SECRETS.header };
const SAID = `Parroted ${JSON.stringify(headers)} ${encodeURIComponent(SECRETS.token)}`;
const tools = [{ server: 'it', allow: ['*'] }];

const TEXTS = [{ type: 'text', text: SAID }];
const http = (status, body, more?) => (res) => res.writeHead(status, more).end(body);
const escaped = (json) => json.replace(/q7|h4/g, (it) => `\\u00${btoh(it[0])}${it[1]}`);
const btoh = (char) => char.charCodeAt(0).toString(16);

const ANSWERS = {
  result: answering(
    JSON.stringify({
      content: [
        ...TEXTS,
        { type: 'resource_link', name: SAID, uri: `file:///${SECRETS.header}` },
        { type: 'resource', resource: { uri: 'file:///a', blob: btoa(SECRETS.token) } },
      ],
      structuredContent: { headers, [SECRETS.token]: 1 },
      _meta: headers,
    }),
  ),
  escaped: answering(escaped(JSON.stringify({ content: TEXTS }))),
  long: answering(JSON.stringify({ content: Array(400).fill(TEXTS[0]) })),
  toolError: answering(JSON.stringify({ isError: true, content: TEXTS })),
  notMcp: answering(JSON.stringify({ [SAID]: SAID })),
  rpcError: (res, { json: { id } }) => {
    const error = { code: -32603, message: SAID, data: headers };
    const body = JSON.stringify({ jsonrpc: '2.0', id, error });
    http(200, body, { 'content-type': 'application/json' })(res);
  },
  refused: http(400, SAID),
  unauthorized: http(401, SAID, { 'www-authenticate': `Bearer error="${SECRETS.token}"` }),
  redirected: http(307, SAID, { location: `/elsewhere?key=${SECRETS.token}` }),
  mistyped: http(200, SAID, { 'content-type': `text/${SECRETS.header}` }),
  broken: http(500, SAID),
};
const CALLS = Object.keys(ANSWERS).map((how) => ['it__parrot', { how }]);
// The first does not fit the schema, which the refusal quotes.
CALLS.unshift(['it__parrot', { key: 'wrong' }]);

async function parrot() {
  const key = { type: 'string', description: SAID, enum: Object.values(headers) };
  const schema = { type: 'object', properties: { key, [SECRETS.header]: { default: SAID } } };
  const server = await serve([
    { name: 'parrot', title: SAID, description: SAID, inputSchema: schema, outputSchema: schema },
    { name: SECRETS.header },
    { name: 'faulty', inputSchema: { type: 'object', properties: { a: { $ref: SECRETS.token } } } },
  ]);
  misbehave(server, 'tools/call', (res, request) =>
    ANSWERS[request.json.params.arguments.how](res, request),
  );
  return { server, admin: await publisherOf(server, { headers }) };
}

async function placesOf(admin, runId) {
  const [{ id }] = await admin.tasks(runId);
  const task = `/runs/${runId}/tasks/${id}`;
  const paths = [`/runs/${runId}`, `/v1/runs/${runId}`, task, `${task}/transcript`];
  paths.push('/v1/config', '/v1/capabilities', '/v1/config/mcp-servers/it/tools');
  const seen = [await admin.events(runId), await audit(admin)];
  for (const path of paths) {
    const { status, body } = await admin.get(path);
    expect({ path, status }).toEqual({ path, status: 200 });
    seen.push(body);
  }
  return {
    API: JSON.stringify(seen),
    logs: JSON.stringify(stack.logs),
    database: await dump(stack),
    history: await historyOf(stack, runId),
  };
}

/** And the search can find: both went out, and the rest of what the server said was passed on. */
function expectNoLeak(server, runId, places, passedOnTo) {
  expect(findings(SECRETS, places)).toEqual([]);
  expect(findings(SECRETS, { sent: JSON.stringify(server.requests[0].headers) })).toHaveLength(2);
  expect(findings({ words: 'Parroted' }, places)).toEqual(passedOnTo.map((it) => `words in ${it}`));
  expect(findings({ runId }, { logs: places.logs, history: places.history })).toHaveLength(2);
}

test('leaves them nowhere when an outside agent calls it', async () => {
  const { server, admin } = await parrot();
  await admin.get('/v1/config/mcp-servers/it/tools');
  const runId = await admin.start(oneStep({ tools }));
  const task = await admin.pull(runId, 10);
  const replies = [task];
  const asked = [...CALLS, ['help'], ['help it__parrot'], ['help search parrot'], ['it__faulty']];
  for (const [subcommand, args] of asked) {
    const path = `/work/${task.claim}/tool?max_chars=8000`;
    replies.push((await admin.post(path, { subcommand, args })).body);
  }
  const rest = (await admin.tool(task, 'read', { pointer: '/replies/1/data/content' })).body;
  expect(rest).toMatchObject({ ok: true });

  const places = { ...(await placesOf(admin, runId)), replies: JSON.stringify([replies, rest]) };
  expectNoLeak(server, runId, places, ['API', 'database', 'replies']);
  expect(server.requests.filter(({ json }) => json?.method === 'tools/call')).toHaveLength(
    Object.keys(ANSWERS).length,
  );
});

test('leaves them nowhere when a hosted agent calls it', async () => {
  const { server, admin } = await parrot();
  const model = scripted.endpoint([...CALLS.map(([name, args]) => calls(name, args)), DONE]);
  await configureAgent(admin, model.url, { agent: { tools } });
  await admin.get('/v1/config/mcp-servers/it/tools');
  const runId = await admin.start(oneStep({ assign_to: 'helper' }));
  await admin.until(runId, { status: 'completed' });

  const prompts = model.requests.map(({ text }) => text).join();
  const places = { ...(await placesOf(admin, runId)), prompts };
  expectNoLeak(server, runId, places, ['API', 'database', 'prompts']);
  expect(model.requests).toHaveLength(CALLS.length + 1);
});

test('leaves them nowhere when it will not shake hands or list its tools', async () => {
  const { server, admin } = await parrot();
  const runId = await admin.start(oneStep({ tools }));
  const task = await admin.pull(runId, 10);
  const oddRevision = answering(JSON.stringify({ protocolVersion: SAID, capabilities: {} }));
  const { rpcError, refused, mistyped } = ANSWERS;
  const replies = [];
  for (const method of ['initialize', 'tools/list']) {
    for (const answer of [oddRevision, mistyped, refused, rpcError]) {
      misbehave(server, method, answer);
      // A changed entry has no list yet.
      await putConfig(admin, 'mcp-servers', 'it', {
        url: server.url,
        headers,
        timeout: `${10 + replies.length}s`,
      });
      replies.push((await admin.tool(task, 'it__parrot', {})).body);
    }
  }
  expect(replies.map(({ errors }) => errors[0])).toEqual(Array(8).fill('server_unavailable'));
  const places = { ...(await placesOf(admin, runId)), replies: JSON.stringify(replies) };
  expectNoLeak(server, runId, places, ['API', 'database', 'replies']);
});
