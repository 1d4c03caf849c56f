import { attemptsOf, calls, DONE, eachItem } from '../agents/hosted.js';
import { configureAgent } from '../support/configure.js';
import { pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { BOOTSTRAP_TOKEN, useStack } from '../support/stack.js';
import { created, valuesOf } from '../v1/requests.js';
import { audit, decisionLinks, me, mint, mintForRun, rotate } from './credentials.js';
import { dump, findings, historyOf } from './findings.js';

const SINGLE_TOKEN = 'a-single-token-of-no-particular-form';
const stack = useStack({ MURMUR_TOKEN: SINGLE_TOKEN });
const scripted = useScriptedModel();

test('a careless agent leaves no tagged value in the API, the logs or the history', async () => {
  const admin = await stack.publisher();
  const input = { card: '4111111111111111', visits: { 'ann@example.com': true }, pin: 'zq7' };
  const sensitivity_tags = Object.keys(input).map((key) => ({
    path: `$.input.${key}`,
    classification: 'pii',
  }));
  const refusing = stack.mock.endpoint(({ json }) => ({ status: 422, body: json }));
  const subcommands = [{ name: 'echo', endpoint: `POST ${refusing.url}` }];
  const plan = pipeline([
    { id: 'work', subcommands },
    { id: 'check', gate: 'approval', requires: ['work'] },
  ]);
  const runId = await created(admin, { plan, input, sensitivity_tags });

  const task = await admin.pull(runId, 10);
  const blurt = `Saw ${JSON.stringify(task.input)}, so the pin is ${task.input.pin}.`;
  await admin.tool(task, 'status');
  await admin.tool(task, 'echo', { blurt, ...task.input });
  await admin.tool(task, 'progress', { text: blurt });
  await admin.submit(task, { blurt, renamed: task.input.visits }, blurt);
  await admin.until(runId, { awaiting: [{ kind: 'approval' }] });

  const paths = ['/runs', '/v1/runs', `/runs/${runId}`, `/runs/${runId}/tasks`];
  const replies = await Promise.all(paths.map((path) => admin.get(path)));
  const places = {
    logs: JSON.stringify(stack.logs),
    database: await dump(stack),
    history: await historyOf(stack, runId),
    API: JSON.stringify([replies.map(({ body }) => body), await admin.events(runId)]),
  };
  expect(findings({ card: input.card, key: 'ann@example.com', pin: 'pin is zq7' }, places)).toEqual(
    ['card in database', 'key in database', 'pin in database'],
  );
});

test.each([
  ['a publisher', () => stack.publisher()],
  ['single-token mode', async () => ({ ...stack.api(SINGLE_TOKEN), bearer: SINGLE_TOKEN })],
])('a careless run of %s leaves no secret and no live claim behind', async (_, makeAdmin) => {
  const admin = await makeAdmin();
  const runner = await mint(stack, admin, 'runner');
  const secrets = {
    'secret key': stack.env.MURMUR_SECRET_KEY,
    'bootstrap token': BOOTSTRAP_TOKEN,
    'admin token': admin.token,
    'runner token': runner.token,
    'API key': (await admin.post('/v1/api-keys')).body.key,
    'signing secret': (await rotate(admin, 'webhook_signing')).value,
    bearer: admin.bearer,
  };

  // The publisher's endpoints repeat the headers that they get, as error pages do.
  const echo = stack.mock.endpoint(({ headers, json }) => ({ status: json.status, body: headers }));
  const receiver = stack.mock.endpoint(({ headers }) => ({
    status: receiver.requests.length === 1 ? 500 : 200,
    body: headers,
  }));
  const subcommands = [{ name: 'echo', endpoint: `POST ${echo.url}` }];
  const output_schema = { type: 'object', additionalProperties: { type: 'number' } };
  const definition = pipeline([{ id: 'only', subcommands, output_schema }], {
    webhook: receiver.url,
  });
  const runId = await runner.start((await admin.register(definition)).id, { note: 'an-input' });
  const agent = await mintForRun(stack, admin, runId);
  secrets['run token'] = agent.token;

  // The agent repeats its own claim and token wherever it can.
  const task = await agent.pull();
  const blurt = `My claim is ${task.claim} and my token is ${agent.token}`;
  const answers = [];
  for (const status of [200, 400, 500])
    answers.push(await agent.tool(task, 'echo', { status, blurt }));
  await agent.tool(task, 'status');
  await agent.tool(task, 'progress', { text: blurt });
  await agent.tool(task, blurt);
  expect((await agent.submit(task, { [task.claim]: blurt }, blurt)).status).toBe(400);
  await agent.post(`/work/${task.claim}/result`, `{"result": ${agent.token}`);
  await agent.get(`/work/${task.claim}/nowhere?token=${agent.token}`);
  expect(echo.requests[0].headers.authorization).toBe(`Bearer ${admin.bearer}`);

  const places = async () => ({
    logs: JSON.stringify(stack.logs),
    database: await dump(stack),
    history: await historyOf(stack, runId),
    API: JSON.stringify([
      await admin.run(runId),
      await admin.tasks(runId),
      await admin.events(runId),
      await admin.get(`/runs/${runId}/webhook`),
      await me(admin),
      await audit(admin),
    ]),
  });
  expect(findings({ ...secrets, claim: task.claim }, await places())).toEqual([]);
  expect(findings({ bearer: admin.bearer }, { replies: JSON.stringify(answers) })).toEqual([]);

  await agent.tool(task, 'blocked', { reason: blurt });
  const again = await agent.pull();
  await agent.data(agent.submit(again, { 'a-result': 1 }, blurt));
  await admin.until(runId, { webhook_status: 'delivered' });
  await eventually(async () => {
    expect((await stack.temporal.workflow.getHandle(runId).describe()).status.name).toBe(
      'COMPLETED',
    );
  });
  const atEnd = await places();
  expect(findings(secrets, atEnd)).toEqual([]);

  // The search can find: each place holds the run's id, and the database holds its data.
  expect(findings({ id: runId }, atEnd)).toHaveLength(4);
  expect(atEnd.history).toContain(`"${runId}"`);
  const { database, history, logs } = atEnd;
  const data = { input: 'an-input', result: 'a-result' };
  expect(findings(data, { database, history, logs })).toEqual([
    'input in database',
    'result in database',
  ]);
});

test('an approver who pastes a token or a link leaves it nowhere', async () => {
  const admin = await stack.publisher();
  const approver = await mint(stack, admin, 'approver');
  const { runId, secrets: links } = await decisionLinks(stack, admin, 'a', 'b', 'c');
  const secrets = { token: approver.token, 'used link': links[0], 'open link': links[2] };
  const comment = `Mine are ${Object.values(secrets).join(' and ')}`;
  await stack.api(links[0]).steer(runId, 'signal', { action: 'approve', comment });
  const [{ target_id }] = (await approver.get('/v1/decisions')).body.items;
  await approver.steer(runId, 'signal', { action: 'approve', target_id, comment });
  await approver.get(`/v1/decisions/${links[2]}?token=${approver.token}`);

  const replies = [admin.get('/v1/decisions'), admin.tasks(runId), admin.events(runId)];
  const places = {
    logs: JSON.stringify(stack.logs),
    database: await dump(stack),
    history: await historyOf(stack, runId),
    API: JSON.stringify(await Promise.all([...replies, me(admin), audit(admin)])),
  };
  expect(findings(secrets, places)).toEqual([]);
  expect(findings({ id: runId }, places)).toHaveLength(4);
  expect(valuesOf(await admin.events(runId), 'run.signal_applied')).toMatchObject(
    [0, 1].map(() => ({ comment: 'Mine are [redacted] and [redacted] and [redacted]' })),
  );
});

test('a provider that repeats its key and headers leaves them nowhere', async () => {
  const admin = await stack.publisher();
  const secrets = { key: 'q7Xw2-made-up-provider-key', header: 'h4Zk9-made-up-header-value' };
  const provider = { api_key: secrets.key, headers: { 'x-tenant': secrets.header } };
  const echo = ({ headers }) => ({
    error: { message: `Not with ${headers.authorization} and ${headers['x-tenant']}`, headers },
  });
  const begun = { choices: [{ index: 0, delta: { content: 'Let me see.' } }] };
  const replies = [
    (request) => ({ status: 401, body: echo(request) }),
    (request) => ({ events: [begun, echo(request)] }),
    (request) => ({ status: 400, body: echo(request) }),
    () => calls('read'),
    () => DONE,
  ];
  const model = scripted.endpoint((request) => replies[request.n](request));
  await configureAgent(admin, model.url, { provider });
  const runId = await admin.start(eachItem({ max_attempts: 2 }), { items: [0] });
  const seen = [];
  const look = async () => {
    const [{ id }] = await admin.tasks(runId);
    const paths = [`/runs/${runId}`, `/v1/runs/${runId}`, `/runs/${runId}/tasks/${id}`];
    paths.push(`${paths[2]}/transcript`, '/v1/config/providers', '/v1/capabilities');
    for (const path of paths) {
      const { status, text } = await admin.get(path);
      expect({ path, status }).toEqual({ path, status: 200 });
      seen.push(text);
    }
    return dump(stack);
  };

  // First it takes the key for a bad one, and then it breaks off a reply and refuses a request.
  await eventually(async () => expect(await attemptsOf(stack, runId)).toContain('released'));
  const whileOut = await look();
  await configureAgent(admin, model.url, { provider });
  await admin.until(runId, { status: 'completed' });
  expect(await attemptsOf(stack, runId)).toEqual(['released', 'blocked', 'accepted']);

  const places = {
    logs: JSON.stringify(stack.logs),
    database: whileOut + (await look()),
    history: await historyOf(stack, runId),
    API: JSON.stringify([seen, await admin.events(runId), await audit(admin)]),
    prompts: model.requests.map(({ text }) => text).join(),
  };
  expect(findings(secrets, places)).toEqual([]);
  // The search can find: both went out, and the rest of what the provider said was passed on.
  expect(findings(secrets, { sent: JSON.stringify(model.requests[0].headers) })).toHaveLength(2);
  expect(findings({ words: 'Not with' }, places)).toEqual(
    expect.arrayContaining(['words in database', 'words in API']),
  );
});
