import { execFile } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'csv-parse/sync';
import { packageRoot } from '../../src/base/package-root.js';
import { isRunning, processRecord } from '../../src/embedded/pid-file.js';
import { oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { submits, useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';
import { me, mint } from '../tenants/credentials.js';

const stack = useStack();
const scripted = useScriptedModel();
const murmur = useMurmurProcesses();

const EXAMPLE = join(packageRoot, 'examples/sort-tickets.yaml');
const as = ({ token }) => ({ MURMUR_URL: stack.url, MURMUR_TOKEN: token });
const runIdIn = ({ stderr }) => /^Run (r_\w+)/m.exec(stderr)[1];

function saved(name, content) {
  writeFileSync(
    join(murmur.cwd, name),
    typeof content === 'string' ? content : JSON.stringify(content),
  );
  return name;
}

/** The arguments of the printed command that has `text` in it, as a shell would read them. */
async function printedCommand({ stderr }, text) {
  const line = stderr
    .split('\n')
    .find((line) => /^ +(npx )?murmur run /.test(line) && line.includes(text));
  const words = line.replace(/^ +(npx )?murmur/, '');
  const { stdout } = await promisify(execFile)('/bin/sh', ['-c', `printf '%s\\n' ${words}`]);
  return stdout.trimEnd().split('\n');
}

test('murmur agent shows its work as text, and on Ctrl-C hands back its claim and ends its program', async () => {
  const acme = await stack.publisher();
  const { token } = await mint(stack, acme, 'agent');
  const runId = await acme.start(oneStep());
  const program = `if [ -e tried ]; then sleep 600 & echo $! > pid; wait; fi
    touch tried; printf '\\033[2Jno' >&2; exit 1`;
  const agent = murmur.start(['agent', '--exec', program, '--concurrency', '1'], {
    MURMUR_URL: stack.url,
    MURMUR_AGENT_TOKEN: token,
  });
  const child = await eventually(() => {
    const pid = Number(readFileSync(join(murmur.cwd, 'pid'), 'utf8'));
    expect(pid).toBeGreaterThan(0);
    return processRecord(pid);
  });
  const { code, stdout } = await agent.ctrlC();
  expect(stdout).toMatch(
    /ends: \\u001b\[2Jno\n.*claimed\n.*handed back\n.*Stopped: 0 tasks done, 1 blocked/,
  );
  expect(code).toBe(0);
  expect(await acme.tasks(runId)).toMatchObject([{ status: 'ready', attempts: 1 }]);
  await eventually(() => expect(isRunning(child)).toBe(false));
});

test('murmur agent keeps to a run or a pipeline, and names a run that it cannot see', async () => {
  const acme = await stack.publisher();
  const definition = oneStep();
  const [other, wanted] = [await acme.start(oneStep()), await acme.start(definition)];
  const agent = (...flags) => murmur.run(['agent', '--exec', 'echo {}', ...flags], as(acme));
  const [done, unknown] = await Promise.all([
    agent('--pipeline', definition.id, '--until-done'),
    agent('--run', 'r_0'),
  ]);
  expect(done).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('No task is left: 1 task done.'),
  });
  expectOneSentence(unknown, /sees no run r_0/);
  expect(await acme.tasks(wanted)).toMatchObject([{ status: 'done' }]);
  expect(await acme.tasks(other)).toMatchObject([{ status: 'ready' }]);
  expect(await agent('--run', other)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('The run has ended (succeeded): 1 task done.'),
  });
});

test('murmur run refuses what cannot work before it starts a server', async () => {
  const exec = ['--exec', 'echo {}'];
  const impossible = pipeline(
    [{ id: 'vote', for_each: [1, 2], assign_to: 'judge', distinct_from: ['vote'] }],
    { composes: ['votes: vote[*]'] },
  );
  const cases = [
    [[EXAMPLE, '--model', 'openai/m'], /^Set OPENAI_API_KEY/],
    [[EXAMPLE, '--model', 'ollama/m', ...exec], /one of --model, --host and --exec/],
    [[EXAMPLE, '--host', 'codex', '--', '--model', 'm'], /codex/i],
    [[saved('bad.yaml', 'id: [a'), ...exec], /^bad\.yaml:1:/],
    [[EXAMPLE, ...exec, '--csv', 'row'], /no field 'row'; did you mean 'rows'/],
  ];
  const env = { OPENAI_API_KEY: '', OPENAI_BASE_URL: '', PATH: murmur.cwd };
  const ended = await Promise.all(cases.map(([args]) => murmur.run(['run', ...args], env)));
  cases.forEach(([, sentence], at) => expectOneSentence(ended[at], sentence));
  const refused = await murmur.run(['run', saved('votes.json', impossible), ...exec]);
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^No agents could finish this: vote/m),
  });
  expect(existsSync(join(murmur.cwd, '.murmur'))).toBe(false);
});

test('murmur run needs no server, and after kill -9 repeats no finished task', async () => {
  copyFileSync(join(packageRoot, 'examples/tickets.csv'), join(murmur.cwd, 'tickets.csv'));
  const ticketOf = ({ messages }) => /T-\d+/.exec(messages[0].text)[0];
  const routine = submits({ topic: 'idea', priority: 'routine' });
  // With one task at a time, the third request shows that two results were accepted.
  const provider = scripted.endpoint([routine, routine, { end: 'stall' }, routine]);
  const env = {
    OPENAI_BASE_URL: provider.url,
    OPENAI_API_KEY: 'sk-made-up',
    DATABASE_URL: 'not ours',
  };
  const args = [
    'run',
    EXAMPLE,
    '--input',
    'tickets=@tickets.csv',
    '--model',
    'openai/scripted',
    '--csv',
    'rows',
  ];
  const first = murmur.start([...args, '--concurrency', '1'], env);
  await eventually(() => expect(provider.requests).toHaveLength(3), 55_000);
  const killed = await first.stop('SIGKILL');

  const { code, stdout } = await murmur.run([...args, '--resume', runIdIn(killed)], env);
  const ids = ['T-417', 'T-418', 'T-419', 'T-420', 'T-421'];
  expect(parse(stdout, { columns: true, bom: true })).toMatchObject(
    ids.map((id) => ({ 'ticket.id': id, 'sort.topic': 'idea', status: 'done' })),
  );
  expect(code).toBe(0);
  const asked = provider.requests.map(ticketOf);
  expect(asked.toSorted()).toEqual([...ids, asked[2]].sort());
  expect(provider.requests[0].key).toBe('sk-made-up');
}, 120_000);

test('murmur run takes a large input, finds agents for assign_to and distinct_from, and registers nothing', async () => {
  const acme = await stack.publisher();
  const definition = pipeline(
    [
      { id: 'review', for_each: [1, 2, 3], distinct_from: ['review'], requires: ['brief'] },
      { id: 'brief', assign_to: 'editor' },
      { id: 'merge', assign_to: 'editor', requires: ['review'], distinct_from: ['review'] },
    ],
    { composes: ['merge.*'] },
  );
  const input = `text=@${saved('large.txt', 'x'.repeat(400_000))}`;
  const args = [
    'run',
    saved('review.json', definition),
    '--input',
    input,
    '--exec',
    `echo '{"a":1}'`,
  ];
  const [ended, refused] = await Promise.all([
    murmur.run(args, as(acme)),
    murmur.run(args, as(await mint(stack, acme, 'runner'))),
  ]);
  expect(ended).toMatchObject({ code: 0, stdout: '{\n  "a": 1\n}\n' });
  const tasks = await acme.tasks(runIdIn(ended));
  const agents = new Set(tasks.map(({ agent }) => agent.name ?? agent.token_id));
  expect([tasks.length, agents.size, agents.has('editor')]).toEqual([5, 4, true]);
  expectOneSentence(refused, /only an admin token can name an agent/);
  expect((await acme.data(acme.get('/pipelines'))).pipelines).toEqual([]);
  expect((await me(acme)).active_tokens.filter(({ run_id }) => run_id)).toEqual([]);
});

test('murmur run takes back a claim whose pull was never answered', async () => {
  const acme = await stack.publisher();
  const proxy = await startTcpProxy(new URL(stack.url).port);
  proxy.silenceAfter('GET /work/next');
  const env = { ...as(acme), MURMUR_URL: proxy.url(stack.url) };
  const ending = murmur.run(['run', saved('one.json', oneStep()), '--exec', 'echo {}'], env);
  const runId = await eventually(async () => {
    const [{ id }] = (await acme.get('/v1/runs')).body.items;
    expect(await acme.tasks(id)).toMatchObject([{ status: 'claimed' }]);
    return id;
  });
  proxy.refuse();
  proxy.serve();
  expect(await ending.finally(proxy.close)).toMatchObject({ code: 0, stdout: '{}\n' });
  expect(await acme.tasks(runId)).toMatchObject([{ status: 'done', attempts: 1 }]);
});

test('the commands that murmur run prints go on after Ctrl-C, a failure and gates', async () => {
  const acme = await stack.publisher();
  const definition = pipeline(
    [
      { id: 'draft', max_attempts: 1 },
      { id: 'approve', gate: 'approval', requires: ['draft'] },
      { id: 'amount', gate: 'input', requires: ['draft'] },
    ],
    { composes: ['draft.*', 'amount.*'] },
  );
  const program = `. ./draft.sh`;
  saved('draft.sh', 'touch began; sleep 600');
  const first = murmur.start(['run', saved('gates.json', definition), '--exec', program], as(acme));
  await eventually(() => expect(existsSync(join(murmur.cwd, 'began'))).toBe(true));
  const interrupted = await first.ctrlC();
  expect(interrupted).toMatchObject({ code: 130, stdout: '' });
  expect(await acme.tasks(runIdIn(interrupted))).toMatchObject([{ status: 'ready', attempts: 0 }]);
  // No other agent of the publisher's gets a task of the run.
  expect(await acme.pull()).toBeNull();

  saved('draft.sh', 'exit 1');
  const failed = await murmur.run(await printedCommand(interrupted, '--resume'), as(acme));
  expect(failed).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('failed (AGENT_BLOCKED)'),
  });

  saved('draft.sh', `echo '{"text":"Hello"}'`);
  const atGates = await murmur.run(await printedCommand(failed, '--resume'), as(acme));
  expect(atGates).toMatchObject({ code: 3, stdout: '' });

  const answer = (await printedCommand(atGates, '--answer')).map((word) =>
    word.replace('<json>', '{"sum":5}'),
  );
  const { code, stdout } = await murmur.run([...answer, '--approve', 'all'], as(acme));
  expect([code, JSON.parse(stdout)]).toEqual([0, { text: 'Hello', sum: 5 }]);
});
