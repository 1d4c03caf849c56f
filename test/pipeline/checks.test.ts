import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { parse } from 'yaml';
import languageSchema from '../../schema/pipeline.schema.json';
import { buildPipeline, urlsOf } from '../../src/pipeline/model/build.js';
import { accepted, define, limits, lines, read, refused, times } from './definitions.js';

const examples = join(__dirname, '../../examples');
const exampleTexts = readdirSync(examples)
  .filter((name) => name.endsWith('.yaml'))
  .map((name) => [name, readFileSync(join(examples, name), 'utf8')] as const);

const spawns = (template: string, more = {}) => ({
  spawns: { for_each: 'list', template, ...more },
});
const call = (name: string, more = {}) => ({
  name,
  endpoint: 'POST https://app.example.com/a',
  ...more,
});

test.each(exampleTexts)('%s passes with no warning, in an editor too', (_, text) => {
  expect(accepted(text).warnings).toEqual([]);
  expect(new Ajv({ strict: false }).validate(languageSchema, parse(text))).toBe(true);
});

test('faults of shape and of meaning come together, in order, each with its place', () => {
  const { errors } = refused(`id: Sample
initial_input: { type: objekt }
subtasks:
  - id: one
    instructions: Go.
    output_schema: {}
    requires: [7, twoo]
    claimTtl: 5m
  - id: two
    instructions: Go.
    claim_ttl: 300
final_output:
  composes: [three.*]
  webhook: http://app.example.com/
`);
  expect(
    errors.map(({ line, column, pointer, message }) => [line, column, pointer, message]),
  ).toEqual([
    [1, 1, '/id', expect.stringContaining('kebab-case')],
    [2, 18, '/initial_input/type', expect.stringContaining('must be one of "array"')],
    [7, 16, '/subtasks/0/requires/0', 'must be string'],
    [7, 19, '/subtasks/0/requires/1', "unknown subtask 'twoo'; did you mean 'two'?"],
    [8, 5, '/subtasks/0/claimTtl', "unknown property 'claimTtl'; did you mean 'claim_ttl'?"],
    [9, 5, '/subtasks/1', "must have required property 'output_schema'"],
    [11, 5, '/subtasks/1/claim_ttl', expect.stringContaining('such as 30s')],
    [13, 14, '/final_output/composes/0', "unknown subtask 'three'"],
    [14, 3, '/final_output/webhook', 'scheme_not_https'],
  ]);
});

test.each<[Record<string, object>, string]>([
  [{ a: {}, b: { id: 'a' } }, "1/id: duplicate subtask id 'a'"],
  [{ a: {}, init: {} }, "1/id: 'init' is reserved"],
  [{ a: {}, ['b'.repeat(129)]: {} }, '1/id: must NOT have more than 128'],
  [{ a: { requires: ['a'] } }, '0/requires/0: cycle: a → a'],
  [
    { a: { requires: ['b'] }, b: { inputs: [{ from: 'c' }] }, c: { skip_if: { var: 'a.x' } } },
    '0/requires/0: cycle: a → b → c → a',
  ],
  [{ a: { ...spawns('b'), requires: ['b'] }, b: {} }, '0/requires/0: cycle: a → b → a'],
  [{ a: spawns('c'), b: spawns('c'), c: {} }, "1/spawns/template: 'c' is spawned by 'a'"],
  [{ a: spawns('z') }, "0/spawns/template: unknown subtask 'z'"],
  [{ a: spawns('b'), b: { inputs: [{ from: 'init' }] } }, '1/inputs/0: the element is'],
  [{ a: { inputs: [{ from: 'init', path: 'x' }] } }, '0/inputs/0/path: must be a JSON Pointer'],
  [{ a: { skip_if: { var: 'item.x' } } }, '0/skip_if/var: only a template'],
  [{ a: { skip_if: { missing: ['z.x'] } } }, "0/skip_if/missing: unknown subtask 'z'"],
  [{ a: { skip_if: { var: { var: 'init.x' } } } }, '0/skip_if/var: must begin with a name'],
  [{ a: { skip_if: { or: [{ log: 1 }] } } }, "0/skip_if/or/0/log: unknown operator 'log'"],
  [{ a: { skip_if: { constructor: 1 } } }, '0/skip_if/constructor: unknown operator'],
  [{ a: { skip_if: { '!': 1, '!!': 1 } } }, '0/skip_if: must have one operator'],
  [{ a: { claim_ttl: '25h' } }, '0/claim_ttl: must be from 1s to 24h'],
  [{ a: { claim_ttl: '0s' } }, '0/claim_ttl: must be from 1s to 24h'],
  [{ a: { claim_ttl: '2m', max_claim_time: '1m' } }, '0/max_claim_time: must be at least'],
  [{ a: { timeout: '1m' } }, '0/timeout: is for gates'],
  [{ a: { gate: 'vote' } }, '0/gate: must be "approval" or "input"'],
  [{ a: { gate: 'input', output_schema: undefined } }, "0: must have required property 'output_"],
  [{ a: { gate: 'approval', output_schema: { required: ['x'] } } }, '0/output_schema: must allow'],
  [{ a: { subcommands: [call('x'), call('x')] } }, '0/subcommands/1/name: duplicate'],
  [{ a: { subcommands: [call('x\r\ny')] } }, '0/subcommands/0/name: must be text with no control'],
  [
    { a: { subcommands: [call('x', { timeout: '51s' })] } },
    '0/subcommands/0/timeout: must be from',
  ],
  [{ a: { subcommands: [call('x', { after: ['y'] })] } }, '0/subcommands/0/after/0: unknown'],
  [{ a: { subcommands: [call('x', { after: ['x'] })] } }, '0/subcommands/0/after: cycle: x → x'],
  [
    { a: { subcommands: [call('x', { deny_if: { var: 'arg.q' } })] } },
    "0/subcommands/0/deny_if/var: must read 'args' or 'input'",
  ],
  [
    { a: { subcommands: [call('x', { endpoint: 'POST http://app.example.com' })] } },
    '0/subcommands/0/endpoint: scheme_not_https',
  ],
  [{ a: { output_schema: { pattern: '(' } } }, '0/output_schema/pattern: is not a regular'],
  [{ a: { output_schema: { $schema: 'mine' } } }, '0/output_schema/$schema: must be'],
  [{ a: { output_schema: { $ref: '#/$defs/x' } } }, '0/output_schema: the schema does not compile'],
  [
    { a: { output_schema: { $ref: 'https://app.example.com/s' } } },
    '0/output_schema: the schema does not compile: $ref https://app.example.com/s is not in',
  ],
  [
    { a: { output_schema: { anyOf: [{ $ref: '#' }] } } },
    "0/output_schema: the schema does not compile: $ref '#' leads back",
  ],
])('refuses %j', (subtasks, problem) => {
  expect(lines(refused(define(subtasks)).errors)).toEqual([
    expect.stringContaining(`/subtasks/${problem}`),
  ]);
});

test.each([
  ['a.field', 'is not a rule'],
  [{ x: 'a.f', y: 'a.g' }, 'is not a rule'],
  [{ x: { toString: 1 } }, 'is not a rule'],
  ['x: a[*]', 'is not a template'],
  ['x: flatten([a, z].f)', "unknown subtask 'z'"],
])('refuses the rule %j', (rule, message) => {
  expect(lines(refused(define({ a: {} }, [rule])).errors)).toEqual([
    expect.stringContaining(message),
  ]);
});

test.each<[Record<string, object>, string[], string]>([
  [{ a: spawns('b'), b: {} }, ['x: b.f'], "for all, write 'x: b[*]'"],
  [{ a: spawns('b'), b: {} }, ['x: a.other × b.*'], 'paired by position'],
  [{ a: spawns('b'), b: { requires: ['c'] }, c: {} }, ['a.*'], 'only sets the order'],
  [{ a: { output_schema: { requierd: [] } } }, ['a.*'], "did you mean 'required'?"],
  [{ a: { output_schema: { format: 'colour' } } }, ['a.*'], "unknown format 'colour'"],
  [{ a: { output_schema: { additionalProperties: false } } }, ['x: a.f'], "allows no 'f'"],
  [{ a: { gate: 'approval', claim_ttl: '1m' } }, ['a.*'], 'no effect on a gate'],
  [{ a: { skip_if: {} } }, ['a.*'], 'never holds'],
])('warns about %j with %j', (subtasks, composes, message) => {
  expect(lines(accepted(define(subtasks, composes)).warnings)).toEqual([
    expect.stringContaining(message),
  ]);
});

test('the model has its defaults, dependencies and URLs', () => {
  const skip_if = { some: [{ var: 'a.list' }, { var: 'done' }] };
  const source = define({
    a: { ...spawns('b', { bind_as: 'one' }), subcommands: [call('look up')] },
    b: { gate: 'approval', output_schema: undefined },
    c: { requires: ['b', 'init'], skip_if, claim_ttl: '90s' },
  });
  const pipeline = buildPipeline(accepted({ ...source, version: 3 }).definition, limits);
  const [a, b, c] = pipeline.subtasks.values();
  expect(a).toMatchObject({ maxAttempts: 5, onFailure: 'fail', claimTtlMs: undefined });
  expect(a!.subcommands.get('look up')).toMatchObject({ timeoutMs: 30_000, after: [] });
  expect(b).toMatchObject({
    dependencies: [],
    parent: { id: 'a', forEach: 'list', bindAs: 'one' },
    gate: { kind: 'approval', timeoutMs: 7 * 86_400_000 },
  });
  expect(c).toMatchObject({ dependencies: ['b', 'a'], claimTtlMs: 90_000 });
  expect(urlsOf(pipeline)).toEqual(['https://app.example.com/a']);
  expect(lines(pipeline.initialInput.check('[]'))).toEqual([': must be object']);
});

test('a cycle through a thousand subtasks is named once, in full', () => {
  const ring = times(1000, (at) => [`s${at}`, { requires: [`s${(at + 1) % 1000}`] }]);
  const { errors } = refused(define(Object.fromEntries(ring)));
  expect(errors.map(({ message }) => message.split(' → ').length)).toEqual([1001]);
});

test('more than 100,000 dependencies are refused', () => {
  const dense = times(450, (at) => [`s${at}`, { requires: times(at, (other) => `s${other}`) }]);
  expect(lines(refused(define(Object.fromEntries(dense))).errors)).toEqual([
    '/subtasks: have 101025 dependencies in all; the limit is 100000',
  ]);
});

test('any value in any place is accepted or refused, and never throws', () => {
  const places = (value: unknown): [object, string][] =>
    typeof value === 'object' && value
      ? Object.entries(value).flatMap(([key, inner]) => [[value, key], ...places(inner)])
      : [];
  const example = fc.constantFrom(...exampleTexts.map(([, text]) => JSON.stringify(parse(text))));
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom([null], {}, [{}], [[]], ''),
  );
  const property = fc.property(example, fc.nat(), value, (text, at, replacement) => {
    const definition = JSON.parse(text);
    const all = places(definition);
    const [holder, key] = all[at % all.length]!;
    Object.assign(holder, { [key]: replacement });
    const reading = read(definition);
    return reading.ok || reading.errors.length > 0;
  });
  fc.assert(property, { seed: 5, numRuns: 400 });
});
