// The real hosts, on a scripted model, against a real gateway. main.mjs isolates and runs this.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { HOST_BY_NAME } from '../../dist/src/agents/hosts/hosts.js';
import { startGateway } from './gateway.mjs';
import { FACTS } from './facts.mjs';
import { answering, BAD_REQUEST, playing, readToTheEnd } from './scripts.mjs';
import { KEY, newUser } from './user.mjs';

const example = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url));
const EVERYTHING = fileURLToPath(
  import.meta.resolve('@modelcontextprotocol/server-everything/dist/index.js'),
);

// Three bytes a character at the start, where a host that counts bytes or tokens would cut a page.
const LONG = `${'椋鳥の群れが夕空を渡る。'.repeat(5000)}${'Starlings "turn" as one.\n'.repeat(75_000)}The end.`;
const OURS = ['pull_task', 'submit_result', 'task_tool'];

/** The names of the tools on offer in any request. Codex lists some inside its `exec`. */
function offered({ model }) {
  const names = model.requests.flatMap(({ tools, raw }) => [
    ...tools.map(({ name, namespace }) =>
      namespace?.startsWith('mcp') ? `${namespace}_${name}` : name,
    ),
    ...Array.from(raw.matchAll(/declare const tools: \{ (\w+)\(/g), ([, name]) => name),
  ]);
  return [...new Set(names.map((name) => name.replace(/^mcp_+murmur_+/, '')))].sort();
}

async function assertReadToTheEnd(run, { code, stdout, stderr }) {
  const [{ status, attempts, output }] = await run.tasks();
  assert.deepEqual([code, status, attempts], [0, 'done', 1], stdout + stderr);
  assert.equal(output.end, LONG.slice(-100));
  assert.ok(output.start?.length > 20_000 && LONG.startsWith(output.start), 'A page was cut.');
}

/** As a user does with what `murmur dev` prints. */
async function paste(user, { file, text }) {
  if (file) return user.append(file, text);
  const { code, stderr } = await user.shell(text);
  assert.equal(code, 0, stderr);
}

const closing = [];
const gateway = await startGateway({ after: (close) => closing.push(close) });
test.after(() => Promise.all(closing.map((close) => close())));

for (const [host, { title }] of Object.entries(HOST_BY_NAME)) {
  const facts = FACTS[host];
  const agent = (user, run, extraArgs) =>
    user.murmurWith(host, ['agent', '--run', run.id], extraArgs, gateway.env);

  test(`${host}: with the printed snippet, headless, reads to the end of 2 MB`, async (t) => {
    const user = await newUser(t, playing(readToTheEnd));
    const snippet = gateway.snippet(title, host);
    await paste(user, snippet);
    const run = await gateway.start(t, { text: LONG });
    await assertReadToTheEnd(run, await user.shell(snippet.headless));
    assert.deepEqual(
      offered(user).filter((name) => OURS.includes(name)),
      OURS,
    );
  });

  test(`${host}: calls a pipeline at /v1/mcp, and reads its long output`, async (t) => {
    let seen;
    const user = await newUser(
      t,
      playing(function* () {
        let { data } = yield ['starlings', { place: 'Leeds' }];
        const run_id = data?.run_id;
        while (data && data.status !== 'succeeded') ({ data } = yield ['get_run', { run_id }]);
        const page = yield ['get_run', { run_id, pointer: data?.left_out[0].pointer }];
        seen = { output: data?.output, start: page.data?.text };
      }),
    );
    const id = `${host}-starlings`;
    const pipeline = await gateway.offer(id);
    const snippet = gateway.snippet(title, host);
    const text = snippet.text
      .replace('/mcp?', `/v1/mcp?pipelines=${id}&`)
      .replace(/Bearer [\w-]+/, `Bearer ${gateway.env.MURMUR_TOKEN}`);
    await paste(user, { ...snippet, text });
    let isOver = false;
    const ending = user.shell(snippet.headless).finally(() => (isOver = true));
    while (!isOver) await pipeline.answer(({ place }) => ({ place, text: LONG }));
    const { code, stdout, stderr } = await ending;
    assert.deepEqual([code, seen?.output], [0, { place: 'Leeds' }], stdout + stderr);
    assert.ok(seen.start?.length > 10_000 && LONG.startsWith(seen.start), 'The page was cut.');
  });

  test(`${host}: under murmur agent, reads to the end of 2 MB`, async (t) => {
    const user = await newUser(t, playing(readToTheEnd));
    const run = await gateway.start(t, { text: LONG });
    await assertReadToTheEnd(run, await agent(user, run));
  });

  test(`${host}: each task is alone, with no tools of the host's or the user's`, async (t) => {
    const user = await newUser(t, playing(answering(({ input }) => input)));
    const snippet = gateway.snippet(title, host);
    await paste(user, snippet);
    await paste(user, { ...snippet, text: snippet.text.replace(/\bmurmur\b/, 'other') });
    user.append(facts.memoryFile, 'A note of the user about magpies.');
    const items = ['one', 'two', 'three', 'four', 'five', 'six'].map((word) => `item-${word}`);
    const run = await gateway.start(t, { items });
    const { code, stderr } = await agent(user, run);
    const tasks = await run.tasks();
    assert.deepEqual(
      [code, tasks.map(({ attempts }) => attempts)],
      [0, items.map(() => 1)],
      stderr,
    );
    tasks.forEach(({ output }, at) => assert.match(JSON.stringify(output), RegExp(items[at])));
    const sent = user.model.requests.map(({ raw }) => raw);
    assert.equal(Math.max(...sent.map((raw) => new Set(raw.match(/item-\w+/g)).size)), 1);
    assert.equal(
      sent.some((raw) => raw.includes('magpies')),
      facts.keepsMemory,
      facts.memoryFile,
    );
    assert.deepEqual(offered(user), [...OURS, ...facts.keptTools].sort());
  });

  test(`${host}: arguments after -- grant a tool`, async (t) => {
    const { args, call } = facts.grant;
    const user = await newUser(
      t,
      playing(function* () {
        const { text } = yield call;
        yield* answering(() => ({ text }))();
      }),
    );
    const run = await gateway.start(t, {});
    const { stderr } = await agent(user, run, args);
    assert.match((await run.tasks())[0].output?.text ?? stderr, /answer 42/);
  });

  test(`${host}: --mcp gives it a server's tools, and the server no key or token`, async (t) => {
    const user = await newUser(
      t,
      playing(function* () {
        const { text } = yield ['env', {}];
        yield* answering(() => ({ text }))();
      }),
    );
    const run = await gateway.start(t, {});
    const args = ['agent', '--run', run.id, '--mcp', `my_own-one=MARK=magpie node '${EVERYTHING}'`];
    const { stdout, stderr } = await user.murmurWith(host, args, [], gateway.env);
    const text = (await run.tasks())[0].output?.text ?? stdout + stderr;
    assert.match(text, /MARK.*magpie/);
    assert.doesNotMatch(text, RegExp(`${KEY}|MURMUR_`));
  });

  test(`${host}: a task that it leaves undone uses up its attempts`, async (t) => {
    let tries = 0;
    const user = await newUser(
      t,
      playing(function* () {
        const { data } = yield ['pull_task', {}];
        tries = data.attempt;
        return tries === 1 ? BAD_REQUEST : 'I would rather not.';
      }),
    );
    const run = await gateway.start(t, {});
    const { stderr } = await agent(user, run);
    const [{ status, previous_attempt }] = await run.tasks();
    assert.deepEqual([status, tries], ['failed', 2], stderr);
    assert.equal(previous_attempt.detail, `${title} ended without a result: I would rather not.`);
  });

  const noCreditLater = playing(function* () {
    yield ['pull_task', {}];
    return facts.noCredit;
  });
  for (const [fault, script, words, options] of [
    ['no login', () => facts.badKey(''), /has no login that works/, { loggedIn: false }],
    ['a bad key', () => facts.badKey(KEY), /has no login that works/],
    ['no credit in mid-task', noCreditLater, /cannot work .*(credit|quota|billing)/i],
    ['a model that calls no tool', () => ({ text: 'Hello.' }), /without asking for its task/],
  ]) {
    test(`${host}: ${fault} gets one sentence, and uses no attempt`, async (t) => {
      const user = await newUser(t, script, options);
      const run = await gateway.start(t, {});
      const { code, stdout, stderr } = await agent(user, run);
      const sentence = stderr.trimEnd().split('\n').at(-1);
      t.diagnostic(sentence);
      assert.match(sentence, words);
      assert.ok(!(stdout + stderr).includes(KEY), stdout + stderr);
      const [{ status, attempts }] = await run.tasks();
      assert.deepEqual([code, status, attempts], [1, 'ready', 0]);
    });
  }

  test(`${host}: murmur run does the example, with no server running`, async (t) => {
    const answer = ({ input, subtask_id }) =>
      subtask_id.endsWith('reply')
        ? { text: 'We are on it.' }
        : { topic: 'outage', priority: input.ticket.id === 'T-417' ? 'urgent' : 'routine' };
    const user = await newUser(t, playing(answering(answer)));
    const input = ['--input', `tickets=@${example('tickets.csv')}`];
    const args = ['run', example('sort-tickets.yaml'), ...input, '--csv', 'rows'];
    const { code, stdout, stderr } = await user.murmurWith(host, args);
    assert.equal(code, 0, stderr);
    assert.ok(existsSync(join(user.home, '.murmur')));
    assert.equal(stdout.match(/routine/g).length, 4);
    assert.match(stdout, /T-417.*urgent.*We are on it/);
  });
}

test('codex: apply_patch, which stays on offer, writes nothing', async (t) => {
  const patch = '*** Begin Patch\n*** Add File: made.txt\n+Made.\n*** End Patch';
  const user = await newUser(
    t,
    playing(function* () {
      const { text } = yield ['exec', `text(await tools.apply_patch(${JSON.stringify(patch)}))`];
      yield* answering(() => ({ text }))();
    }),
  );
  const run = await gateway.start(t, {});
  await user.murmurWith('codex', ['agent', '--run', run.id], [], gateway.env);
  assert.match((await run.tasks())[0].output.text, /read-only sandbox/);
});
