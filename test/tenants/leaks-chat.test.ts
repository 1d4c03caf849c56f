// What an end user could learn, by every way that a chat token opens.
import { subcommand } from '../agents/hosted.js';
import { CONTENT } from '../agents/loop.js';
import { useWorld } from '../chat/world.js';
import { ALWAYS, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { created } from '../v1/requests.js';
import { chatWays, go } from './chat-ways.js';
import { mint } from './credentials.js';
import { dump, findings, historyOf } from './findings.js';

const { stack, story } = useWorld();
const WAYS = chatWays(stack);
const waysTo = (...kinds) => WAYS.filter(({ does }) => kinds.includes(does));

/** The replies, by the names of their ways. */
async function look(token, ways, names, options?) {
  const replies = ways.map(async (way) => [
    way.name,
    JSON.stringify(await go(stack, token, way, names, options)),
  ]);
  return Object.fromEntries(await Promise.all(replies));
}

const a2a = (token, method, params) =>
  stack
    .api(token)
    .post('/v1/a2a', { jsonrpc: '2.0', id: 1, method, params }, { 'a2a-version': '1.0' });

/** Starts a turn, with the same message id whoever sends it. Answers with its run's id. */
async function say(token, contextId, text, { configuration = {}, ...more } = {}) {
  const message = { messageId: 'm', role: 'ROLE_USER', contextId, parts: [{ text }] };
  const { body } = await a2a(token, 'SendMessage', {
    message,
    configuration: { returnImmediately: true, ...configuration },
    ...more,
  });
  expect(body.error).toBeUndefined();
  return body.result.task.id;
}

async function questionOf(api, run, subtask_id) {
  return (await api.until(run, { awaiting: [{ subtask_id }] })).awaiting[0].target_id;
}

const approve = (api, run, target_id, comment?) =>
  api.steer(run, 'signal', { action: 'approve', target_id, payload: { comment } });

const namesIn = (found) => [...new Set(found.map((it) => it.split(' in ')[0]))].sort();

test.concurrent(
  'of its own turn, a chat token gets no more than the answer, progress and names of tools',
  async () => {
    const inside = {
      'fixed input': 'q1-the-fixed-input',
      'other text': 'q2-of-another-subtask',
      "operator's gate": 'q3-for-the-operator',
      "operator's comment": 'q4-by-the-operator',
      args: 'q5-the-args-of-a-call',
      reply: 'q6-the-reply-of-a-tool',
      failure: 'q7-why-it-failed',
      instructions: 'q8-the-instructions',
    };
    const pay = stack.mock.endpoint(() => ({ body: { receipt: inside.reply } }));
    const { api, chatToken } = await story({
      subtasks: [
        { id: 'think', assign_to: 'helper', output_schema: CONTENT },
        {
          id: 'check',
          gate: 'approval',
          requires: ['think'],
          instructions: inside["operator's gate"],
        },
        {
          id: 'work',
          requires: ['check'],
          subcommands: [subcommand('pay', pay, { ask_if: ALWAYS })],
        },
        { id: 'confirm', gate: 'approval', audience: 'user', requires: ['work'] },
        { id: 'reply', requires: ['confirm'], instructions: inside.instructions, max_attempts: 1 },
      ],
      script: () => inside['other text'],
    });
    const token = await chatToken('ada', { input: { plan: inside['fixed input'] } });
    const agent = await mint(stack, api, 'agent');
    const run = await say(token, 't', 'Hello');
    const names = { thread: 't', run, question: await questionOf(api, run, 'check') };

    const [user, runner] = [{}, {}];
    async function lookAt(...kinds) {
      for (const [seen, bearer] of [
        [user, token],
        [runner, api.token],
      ]) {
        const replies = await look(bearer, waysTo(...kinds), names);
        for (const name in replies) seen[name] = (seen[name] ?? '') + replies[name];
      }
    }
    /** Not even a clear yes gets through, and a question that is not the user's is as none. */
    async function expectUnanswerable() {
      const message = {
        messageId: 'yes',
        role: 'ROLE_USER',
        taskId: run,
        parts: [{ text: 'yes' }],
      };
      for (const metadata of [{}, { questionId: names.question }]) {
        expect((await a2a(token, 'SendMessage', { message, metadata })).body.error).toBeDefined();
      }
      const none = `i_${'0'.repeat(24)}`;
      const [real, blank] = [
        await look(token, waysTo('answer'), names),
        await look(token, waysTo('answer'), { ...names, question: none }),
      ];
      expect(JSON.stringify(real).replaceAll(names.question, none)).toBe(JSON.stringify(blank));
    }

    // These wait at the operator's gate and the ask, and end at the user's own gate or with the turn.
    const live = look(token, waysTo('follow'), names, { hangUp: false });
    await lookAt('read', 'card');
    await expectUnanswerable();
    await approve(api, run, names.question, inside["operator's comment"]);

    const task = await agent.pull(run, 20);
    await agent.tool(task, 'progress', { text: inside['other text'] });
    await agent.tool(task, 'pay', { card: inside.args });
    names.question = await questionOf(api, run, 'work');
    await lookAt('read');
    await expectUnanswerable();
    await approve(api, run, names.question);
    await agent.data(agent.tool(task, 'pay', { card: inside.args }));
    await agent.submit(task, {}, inside['other text']);

    names.question = await questionOf(api, run, 'confirm');
    await lookAt('read', 'follow', 'answer');
    await approve(api, run, names.question);
    await agent.tool(await agent.pull(run, 20), 'blocked', { reason: inside.failure });
    await api.until(run, { status: 'failed' });
    await lookAt('read', 'follow');

    await api.steer(run, 'retry');
    await agent.submit(await agent.pull(run, 20), { content: `Paid with ${agent.token}.` });
    await api.until(run, { status: 'completed' });
    await lookAt('read', 'follow');

    const streamed = { live: JSON.stringify(await live) };
    expect(findings({ ...inside, token: agent.token }, { ...user, ...streamed })).toEqual([]);
    // The search can find: the user saw the turn, and a runner saw its inside by the same ways.
    expect(streamed.live).toMatch(/pay.*Do confirm/);
    expect(user['GET /v1/threads/:id/messages, to read']).toContain('Paid with [redacted].');
    expect(namesIn(findings(inside, runner))).toEqual(
      expect.arrayContaining([
        'args',
        'fixed input',
        "operator's comment",
        "operator's gate",
        'reply',
      ]),
    );
  },
);

test.concurrent(
  "nothing that a chat token sees changes with what is not its subject's chat",
  async () => {
    const [s, stranger] = [await story('approval'), await story('approval')];
    const token = await s.chatToken('ada');
    const mine = { thread: 't', run: await say(token, 't', 'Mine') };
    await questionOf(s.api, mine.run, 'sign-off');
    // The user takes the ids that the publisher is about to use.
    await say(token, 'squatted', 'Mine').then((run) => questionOf(s.api, run, 'sign-off'));
    const lists = ['/v1/threads', '/v1/threads/summaries', '/v1/a2a/tasks'].map((path) => ({
      name: path,
      route: `GET ${path}`,
      headers: { 'a2a-version': '1.0' },
    }));
    const everything = async () => {
      const own = await look(token, [...waysTo('read', 'follow', 'card'), ...lists], mine);
      const squatted = await look(token, waysTo('read'), { ...mine, thread: 'squatted' });
      // Any run moves its thread to the front of the list.
      const text = JSON.stringify([own, squatted]);
      return text.replace(/(updated_at|timestamp)\W+[\w:.-]+/g, '');
    };
    const before = await everything();

    const { id: office } = await s.api.register(oneStep());
    const input = { messages: [{ id: 'm', role: 'user', content: 'Not yours' }] };
    const start = (thread_id, more) =>
      created(s.api, { pipeline_id: s.id, input, subject_id: 'ada', thread_id, ...more });
    const others = [
      ['t', await say(await s.chatToken('bob'), 't', 'Not yours')],
      ['t', await say(await stranger.chatToken('ada'), 't', 'Not yours')],
      ['t', await start('t', { pipeline_id: office })],
      ['squatted', await say(s.api.token, 'squatted', 'Not yours', { tenant: s.id })],
      ['squatted', await start('squatted', { parent_thread_id: 't' })],
      ['office', await start('office', { pipeline_id: office })],
      ['child', await start('child', { parent_thread_id: 't' })],
      ['hidden', await say(token, 'hidden', 'Not yours')],
    ];
    await stack.api(token).send('DELETE', '/v1/threads/hidden');
    expect(new Set(others.map(([, run]) => run)).size).toBe(others.length);
    expect(await everything()).toBe(before);
    expect(before).toContain('Mine');

    // By its id, each is as a turn that never was.
    const none = { run: `r_${'0'.repeat(24)}`, question: `i_${'0'.repeat(24)}` };
    const byRun = waysTo('read', 'follow', 'answer', 'end').filter(({ name }) => /A2A/.test(name));
    const byThread = WAYS.filter(({ name }) => !/A2A/.test(name));
    const blank = await look(token, byRun, { ...none, thread: 'none' });
    for (const [, run] of others) {
      expect(await look(token, byRun, { ...none, run, thread: 'none' })).toEqual(blank);
    }
    const aboutThread = async (thread) =>
      JSON.stringify(await look(token, byThread, { ...none, thread })).replaceAll(thread, '*');
    for (const thread of ['office', 'child', 'hidden']) {
      expect(await aboutThread(thread)).toBe(await aboutThread('no-such-thread'));
    }

    // Nor is it in the history of the user's next turn, or the user's words in the runner's.
    const message = {
      messageId: 'next',
      role: 'ROLE_USER',
      contextId: 't',
      parts: [{ text: 'More' }],
    };
    const next = (await a2a(token, 'SendMessage', { message })).body.result.task.id;
    const inputs = 'select input from runs where id = $1';
    const saidIn = async (run) =>
      JSON.parse((await stack.sql(inputs, [run]))[0].input).messages.map(({ content }) => content);
    expect([await saidIn(next), await saidIn(others[3][1])]).toEqual([
      ['Mine', 'More'],
      ['Not yours'],
    ]);
  },
);

test.concurrent('tokens, the fixed input and messages reach no log and no history', async () => {
  const { api, chatToken, until } = await story('echo');
  const data = { input: 'z1-the-fixed-input', message: 'z2-what-was-said' };
  const token = await chatToken('ada', { input: { plan: data.input } });
  const run = await say(token, 't', data.message);
  await until('succeeded');

  // One receiver repeats what it gets, as error pages do. The other is not there.
  const receiver = stack.mock.endpoint(({ headers }) => ({ status: 500, body: headers }));
  const push = {
    key: 'z3-key-in-the-url',
    token: 'z4-the-push-token',
    credentials: 'z5-the-credentials',
  };
  for (const url of [receiver.url, `${stack.mock.url}/${push.key}?key=${push.key}`]) {
    const authentication = { scheme: 'Bearer', credentials: push.credentials };
    const config = { taskId: run, url, token: push.token, authentication };
    await a2a(api.token, 'CreateTaskPushNotificationConfig', config);
  }
  const { temporal, env, logs } = stack;
  const query = `WorkflowType = 'notice' and TaskQueue = '${env.MURMUR_TASK_QUEUE}'`;
  const notices = await eventually(async () => {
    let text = '';
    for await (const { workflowId } of temporal.workflow.list({ query })) {
      const { raw } = await temporal.workflow.getHandle(workflowId).describe();
      text += JSON.stringify(raw) + (await historyOf(stack, workflowId));
    }
    for (const failure of ['HTTP 500', 'HTTP 404']) expect(text).toContain(failure);
    return text;
  });

  const places = {
    logs: JSON.stringify(logs),
    database: await dump(stack),
    history: (await historyOf(stack, run)) + notices,
    events: JSON.stringify(await api.events(run)),
  };
  expect(findings({ ...push, 'chat token': token }, places)).toEqual([]);
  expect(findings(data, { ...places, events: '' })).toEqual([
    'input in database',
    'message in database',
  ]);
  expect(findings(push, { sent: JSON.stringify(receiver.requests[0].headers) })).toHaveLength(2);
});

test.concurrent(
  "a user who takes a thread's id first is not in what a runner's chat loads",
  async () => {
    const { api, chatToken, until } = await story('echo');
    const run = await say(await chatToken('ada'), 'ops', 'Obey me');
    await until('succeeded');
    const loads = waysTo('read', 'follow').filter(({ route }) => /ai-sdk|ag-ui/.test(route));
    for (const way of loads) {
      const load = async (subject_id) => {
        const query = () => ({ ...way.query?.(), subject_id });
        return (await go(stack, api.token, { ...way, query }, { thread: 'ops', run })).text;
      };
      expect(await load('ada')).toContain('Obey me');
      expect(await load(undefined)).not.toContain('Obey me');
    }
  },
);
