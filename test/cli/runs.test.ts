import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { barDisplay } from '../../src/cli/runs/displays.js';
import { freePort } from '../../src/embedded/ports.js';
import { fanOut, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const murmur = useMurmurProcesses();

const HOSTILE = 'a\x1b[2Jb\x9b1m\r\x07\u202ec';
const STEERING = /[^\P{Cc}\n]|\u202e/u;
const LONG = '12345678901234567890';

async function publisher() {
  const api = await stack.publisher();
  const start = (...args) =>
    murmur.start(['runs', ...args], { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token });
  return { api, start, runs: (...args) => start(...args).ended };
}

test('start --watch prints plain lines in a pipe, then the output, without waiting for the webhook', async () => {
  const { api, start, runs } = await publisher();
  const down = stack.mock.endpoint(() => ({ status: 500 }));
  const { id } = await api.register(fanOut({}, { webhook: down.url }));
  writeFileSync(join(murmur.cwd, 'input.json'), `\ufeff{\r\n  "n": ${LONG}, "pin": "4321"\r\n}`);
  const watch = start('start', id, '--input', '@input.json', '--sensitive', 'pin=pii', '--watch');
  const [runId] = /r_\w+/.exec(await watch.says(`of ${id}`));
  expect((await api.get('/runs')).text).toContain(`{"n":${LONG},"pin":"[redacted]"}`);
  await api.submit(await api.pull(runId), { items: numbers(2) });
  const task = await api.pull(runId);
  await api.tool(task, 'progress', { text: HOSTILE });
  await watch.says('each: 0/2, 1 claimed, 1 ready');
  await api.tool(task, 'blocked', { reason: HOSTILE });
  // The first element was given up, and so comes last.
  for (const result of [JSON.stringify({ text: HOSTILE }), `{"n":${LONG}}`]) {
    await api.post(`/work/${(await api.pull(runId)).claim}/result`, `{"result":${result}}`);
  }

  const { code, stdout } = await watch.ended;
  expect(code).toBe(0);
  expect(stdout).toContain('each: a\\u001b[2Jb');
  expect(stdout).toContain('each: attempt 1 ended (AGENT_BLOCKED)');
  const [, output] = stdout.split('each: 2/2\nThe run succeeded.\n');
  expect(JSON.parse(output).results[1]).toEqual({ text: HOSTILE });
  const others = await Promise.all(
    [
      ['show', runId],
      ['show', runId, '--json'],
      ['watch', runId, '--json'],
      ['list', '--json'],
    ].map((args) => runs(...args)),
  );
  for (const text of [stdout, ...others.map((other) => other.stdout)])
    expect(text).not.toMatch(STEERING);
  for (const text of [stdout, ...others.slice(0, 3).map((other) => other.stdout)])
    expect(text).toContain(LONG);
  expect(JSON.parse(others[2].stdout).output.results[1]).toEqual({ text: HOSTILE });
  expect((await runs('redeliver', runId)).code).toBe(0);
  expect((await api.events(runId)).map(({ type }) => type)).toContain(
    'webhook.redelivery_scheduled',
  );
});

test('watch tells how to answer each gate, and those commands do', async () => {
  const { api, start, runs } = await publisher();
  const gates = [
    { id: 'pick', gate: 'input' },
    { id: 'ok', gate: 'approval', instructions: 'Ship it?' },
  ];
  const id = await api.start(pipeline(gates));
  const watch = start('watch', id);
  await watch.says('runs answer');
  const told = await watch.says('runs approve');
  expect(told).toContain('ok asks: Ship it?');
  const command = (verb) =>
    new RegExp(`murmur runs (${verb} \\w+ --target \\w+)`).exec(told)[1].split(' ');
  expectOneSentence(await runs('approve', id), /Several gates/);
  expect((await runs(...command('answer'), `{"n":${LONG}}`)).code).toBe(0);
  expect((await runs(...command('approve'))).stdout).toBe('Approved.\n');
  expect(await watch.ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`"n": ${LONG}`),
  });
});

test('watch exits by the outcome, and looks past a failure that was retried', async () => {
  const { api, runs } = await publisher();
  const id = await api.start(oneStep({ gate: 'approval' }));
  await api.until(id, { awaiting: [{}] });
  await runs('reject', id);
  expect(await runs('watch', id)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('The run failed (GATE_REJECTED).'),
  });
  expect((await runs('retry', id)).stdout).toBe(`${id} is running.\n`);
  expect(JSON.parse((await runs('cancel', id, '--json')).stdout).status).toBe('cancelled');
  expect(await runs('watch', id)).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/The run is retried\.[^]*The run was cancelled\./),
  });
});

test('start prints an id, list filters, and show tells how to resume', async () => {
  const { api, runs } = await publisher();
  await api.start(oneStep());
  const { id: name } = await api.register(oneStep({ claim_ttl: '1s', max_attempts: 1 }));
  const id = (await runs('start', name, '--workspace', 'w')).stdout.trim();
  await api.pull(id);
  await api.until(id, { status: 'stalled' });
  expect((await runs('list', '--workspace', 'w')).stdout).toMatch(
    new RegExp(`^RUN .*\\n${id} +${name} +stalled \\(CLAIM_EXPIRED\\) +\\S+Z\\n$`),
  );
  expect((await runs('show', id)).stdout).toContain(`murmur runs resume ${id}`);
  await runs('resume', id);
  await eventually(async () => expect(await api.pull(id)).not.toBeNull());
});

test('a mistake gets one sentence', async () => {
  const { runs } = await publisher();
  expectOneSentence(await runs('watch', 'none'), /No such run/);
  expectOneSentence(await runs('start', 'direct', '--input', '{'), /^--input is not JSON/);
  const away = { MURMUR_URL: `http://127.0.0.1:${await freePort()}`, MURMUR_TOKEN: 'any' };
  expectOneSentence(await murmur.run(['runs', 'list'], away), /^No answer from .*ECONNREFUSED/);
});

describe('on a terminal', () => {
  const subtask = (id, status, tasks) => ({
    id,
    status,
    waits_for: [],
    tasks: { total: 4, ready: 0, claimed: 0, done: 0, skipped: 0, ...tasks },
  });

  function terminal(rows) {
    const writes = [];
    return { writes, display: barDisplay({ rows, write: (text) => writes.push(text) }) };
  }

  test('a bar per subtask is drawn over the last, and an agent cannot steer it', () => {
    const { writes, display } = terminal(24);
    const subtasks = [
      subtask('split', 'done', { done: 4 }),
      subtask('each', 'running', { done: 1, claimed: 3 }),
    ];
    display.show({ subtasks });
    display.note('each', 'a\x1b[2J\nb');
    display.say(['\x07']);
    expect(writes[1]).toBe(
      '\r\x1b[2A\x1b[J\\u0007\n\x1b[?7l' +
        'split  ████████████████████  4/4\n' +
        'each   █████░░░░░░░░░░░░░░░  1/4, 3 claimed  a\\u001b[2J\\u000ab\n\x1b[?7h',
    );
  });

  test('where the bars do not fit, those under way stay', () => {
    const { writes, display } = terminal(4);
    display.show({
      subtasks: [...numbers(5).map((at) => subtask(`s${at}`, 'done')), subtask('busy', 'running')],
    });
    expect(writes[0]).toMatch(/busy .*\ns0 .*\nand 4 more\n/);
  });
});
