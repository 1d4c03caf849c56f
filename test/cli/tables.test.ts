import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packageRoot } from '../../src/base/package-root.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const murmur = useMurmurProcesses();

const ticket = {
  properties: { id: { type: 'integer', minimum: 0 }, 'due: day': { maxLength: 3 } },
};
const initial_input = { properties: { tickets: { type: 'array', items: ticket } } };
const save = (name: string, text: string) => writeFileSync(join(murmur.cwd, name), text);

async function publisher() {
  const api = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  return { api, env, runs: (...args: string[]) => murmur.run(['runs', ...args], env) };
}

test('a spreadsheet goes in, and another comes out', async () => {
  const { api, runs } = await publisher();
  const each = { id: 'each', for_each: 'init.tickets', bind_as: 'ticket' };
  const composes = ['rows: each[*]', 'batch: init.batch'];
  const { id } = await api.register(pipeline([each], { composes }, { initial_input }));
  save('ok.csv', 'Tickets\r\n\r\nid;zip\r\n1;01067\r\n2;10115\r\n');
  save('bad.csv', 'Tickets\n\nid,zip\n1,x\n-2,y\n');
  const flags = ['--input', 'batch=7', '--priority', '-10', '--json'];
  const [started, refused] = await Promise.all([
    runs('start', id, '--input', 'tickets=@ok.csv', ...flags),
    runs('start', id, '--input', 'tickets=@bad.csv'),
  ]);
  expect(started.stderr).toMatch(/^ok.csv: dropped row 1 /);
  expect(refused.code).toBe(1);
  expect(refused.stderr).toMatch(/\nbad.csv, row 5, column 'id': must be >= 0.\n$/);
  const { id: runId, priority } = JSON.parse(started.stdout);
  expect(priority).toBe(-10);
  expectOneSentence(await runs('output', runId), /no output yet: it is queued.*runs watch/);

  await api.work(runId, ({ input }) => ({ ...input, draft: { text: '=1+1', delta: -5 } }));
  await api.until(runId, { status: 'completed' });
  const [table, json] = await Promise.all([
    runs('output', runId, '--csv', 'rows'),
    runs('output', runId),
  ]);
  expect(table.stdout).toBe(
    "\ufeffticket.id,ticket.zip,draft.text,draft.delta\r\n1,01067,'=1+1,-5\r\n2,10115,'=1+1,-5\r\n",
  );
  expect(JSON.parse(json.stdout)).toMatchObject({ batch: 7, rows: [{ ticket: { id: 1 } }, {}] });
});

test('a table too large for /v1 starts with its labels and tags, and is refused by its rows', async () => {
  const { api, env, runs } = await publisher();
  const skipped = { id: 'only', skip_if: { '===': [1, 1] } };
  const composes = ['rows: init.tickets'];
  const { id } = await api.register(pipeline([skipped], { composes }, { initial_input }));
  const lines = numbers(3000).map((at) => `${at},u${at}@example.com,Mon,${'x'.repeat(400)}\n`);
  const table = `id,email,due: day,text\n${lines.join('')}`;
  save('ok.csv', table);
  save('bad.csv', `${table}1,,Monday,\n`);
  save('secret.csv', table.replace('email', 'password'));
  const start = (file: string, ...flags: string[]) =>
    runs('start', id, '--input', `tickets=@${file}`, ...flags);
  const flags = ['--workspace', 'w', '--subject', 's', '--class', 'long', '--json'];
  const [started, bad, secret] = await Promise.all([
    start('ok.csv', '--sensitive', 'tickets.email=pii', ...flags),
    start('bad.csv'),
    start('secret.csv'),
  ]);
  expectOneSentence(bad, /^bad.csv, row 3002, column 'due: day': must NOT have more than 3/);
  expectOneSentence(secret, /--sensitive 'tickets\[\*\].password=credential'/);
  const run = JSON.parse(started.stdout);
  expect(run).toMatchObject({ workspace_id: 'w', subject_id: 's', run_class: 'long' });
  const [listed] = (await api.data(api.get('/runs'))).runs;
  expect(listed.initial_input.tickets[2999]).toMatchObject({ id: 2999, email: '[redacted]' });

  await api.until(run.id, { status: 'completed' });
  const command = [process.execPath, join(packageRoot, 'dist/src/cli/main.js'), run.id];
  const script = '("$0" "$1" runs output "$2" --csv rows; echo "exit $?" >&2) | head -n 1';
  const options = { env: { PATH: process.env.PATH, ...env } };
  expect(await promisify(execFile)('sh', ['-c', script, ...command], options)).toEqual({
    stdout: '\ufeffid,email,due: day,text\r\n',
    stderr: 'exit 0\n',
  });
});

test('the REST start takes 16 MiB, masks only when given tags, and leaves /v1 its limit', async () => {
  const { api } = await publisher();
  const { id } = await api.register(oneStep());
  const start = (input: object, more = {}) =>
    api.post(`/pipelines/${id}/runs`, { initial_input: input, ...more });
  const sensitivity_tags = [{ path: '$.initial_input.name', classification: 'pii' }];
  await start({ name: 'Ann Lee', password: 'hunter22' });
  await start({ name: 'Ann Lee', password: 'hunter22' }, { sensitivity_tags });
  expect((await api.data(api.get('/runs'))).runs.map((run) => run.initial_input)).toEqual([
    { name: '[redacted]', password: '[redacted]' },
    { name: 'Ann Lee', password: 'hunter22' },
  ]);
  expect((await start({}, { workspace_id: 5 })).status).toBe(400);
  expect((await api.post('/pipelines/direct/runs', { initial_input: {} })).status).toBe(200);
  expect((await start({ a: 'x'.repeat(2 ** 24 - '{"a":""}'.length) })).status).toBe(200);
  const input = { a: 'x'.repeat(2 ** 18) };
  const v1 = await api.post('/v1/runs', { input, metadata: {} }, { 'idempotency-key': 'k' });
  expect(v1.body.reason_code).toBe('INPUT_PAYLOAD_TOO_LARGE');
});
