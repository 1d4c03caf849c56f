import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { stringify } from 'yaml';
import { addValidateCommand } from '../../src/cli/validate.js';
import { define } from './definitions.js';

const folder = mkdtempSync(join(tmpdir(), 'murmur-validate-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => delete process.env.MURMUR_EGRESS_ALLOW);

function save(name: string, definition: object) {
  writeFileSync(join(folder, name), stringify(definition));
  return join(folder, name);
}

async function validate(...args: string[]) {
  const log = jest.spyOn(console, 'log').mockImplementation();
  const program = new Command();
  addValidateCommand(program);
  await program.parseAsync(['validate', ...args], { from: 'user' });
  const result = { printed: log.mock.calls.map(([line]) => line), status: process.exitCode ?? 0 };
  log.mockRestore();
  process.exitCode = 0;
  return result;
}

const good = save('good.yaml', define({ a: {} }));
const bad = save('bad.yaml', define({ a: { requires: ['\x1b[2J'] } }));

test('prints file:line:column for every file, and fails if any has an error', async () => {
  expect(await validate(good)).toEqual({ printed: [`${good}: ok`], status: 0 });
  expect(await validate(bad, join(folder, 'gone.yaml'), good)).toEqual({
    printed: [
      `${bad}:8:9: /subtasks/0/requires/0: unknown subtask '\\u001b[2J'`,
      expect.stringContaining('gone.yaml:1:1: there is no such file'),
      `${good}: ok`,
    ],
    status: 1,
  });
});

test('--json prints a line per file', async () => {
  const { printed } = await validate('--json', good, bad);
  expect(printed.map((line) => JSON.parse(line))).toMatchObject([
    { ok: true, errors: [], warnings: [], definition: define({ a: {} }) },
    { ok: false, errors: [{ pointer: '/subtasks/0/requires/0', line: 8 }], definition: null },
  ]);
});

test('--graph prints Mermaid', async () => {
  const spawns = { for_each: 'a"b', template: 'each' };
  const file = save(
    'graph.yaml',
    define({ a: { spawns }, each: {}, end: { gate: 'approval', requires: ['each'] } }),
  );
  expect((await validate('--graph', file)).printed[0].split('\n  ')).toEqual([
    'flowchart TD',
    'n0["a"]',
    'n1[["each"]]',
    'n2{{"end<br>approval gate"}}',
    'n0 -. "each of a#34;b" .-> n1',
    'n1 --> n2',
  ]);
});

test('says how to allow a loopback URL, and that works', async () => {
  const final_output = { composes: ['a.*'], webhook: 'http://localhost:3000/hook' };
  const file = save('local.yaml', { ...define({ a: {} }), final_output });
  const { printed, status } = await validate(file);
  expect(status).toBe(1);
  process.env.MURMUR_EGRESS_ALLOW = /MURMUR_EGRESS_ALLOW=(\S+)/.exec(printed[0])![1];
  expect((await validate(file)).status).toBe(0);
});
