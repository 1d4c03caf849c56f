import fc from 'fast-check';
import { accepted, define, lines, read, refused, times } from './definitions.js';
import {
  approval,
  type Case,
  each,
  findingsOf,
  NONE,
  oneError,
  oneWarning,
  v,
  withSteps,
} from './fan-outs.js';

const step = (keys: object, more = {}) => ({
  a: withSteps({ first: {}, s: keys, last: {} }, more),
});
const holder = (keys: object) => step({}, keys);
const endpoint = 'POST https://app.example.com/a';

test.each<Record<string, object>>([
  step({ requires: ['first'], inputs: [{ from: 'first', path: '/x', as: 'x' }] }),
  step({ skip_if: v('row.x'), stop_if: { and: [v('s.x'), v('first.x')] } }, { bind_as: 'row' }),
  holder({ skip_if: v('item.x'), stop_if: v('a.s.x'), max_concurrency: 2, claim_ttl: '1m' }),
  { ...step({ requires: ['b'] }), b: {}, c: { requires: ['s'] } },
  { ...step(approval, { assign_to: 'lead' }), b: withSteps({ t: { requires: ['last'] } }) },
])('accepts %j', (subtasks) => expect(findingsOf(subtasks)).toEqual(NONE));

test.each<Case>([
  [holder({ for_each: undefined }), "0/steps: need a 'for_each'"],
  [holder({ steps: [] }), '0/steps: must NOT have fewer than 1'],
  ...Object.entries({
    instructions: 'Go.',
    output_schema: {},
    subcommands: [],
    gate: 'approval',
    timeout: '1h',
    verify: endpoint,
    redo: { from: 'a' },
  }).map(([key, value]): Case => [holder({ [key]: value }), `0/${key}: cannot stand beside`]),
  [{ ...holder({ spawns: { for_each: 'x', template: 'b' } }), b: {} }, '0/spawns: cannot stand'],
  [step(each()), 'steps/1/for_each: is not for a step'],
  [step({ bind_as: 'x' }), 'steps/1/bind_as: is not for a step'],
  [step({ spawns: { for_each: 'x', template: 'last' } }), 'steps/1/spawns: is not for a step'],
  [step(withSteps({ t: {} }, { for_each: undefined })), 'steps/1/steps: is not for a step'],
  [{ ...step({}), b: { spawns: { for_each: 'x', template: 's' } } }, "'s' is a step, and cannot"],
  [step({ id: 'a' }), "steps/1/id: duplicate subtask id 'a'; a step's id is unique"],
  [{ ...step({}), b: withSteps({ s: {} }) }, "1/steps/0/id: duplicate subtask id 's'"],
  [step({ id: 'item' }), "steps/1/id: 'item' is reserved"],
  [step({ id: 'status' }), "steps/1/id: 'status' is a field of every row"],
  [holder({ bind_as: 'reason' }), "0/bind_as: 'reason' is a field of every row"],
  [holder({ bind_as: 'first' }), "0/bind_as: 'first' is the id of a step"],
  [step({ requires: ['last'] }), "steps/1/requires/0: 'last' is a later step"],
  [step({ stop_if: v('last.x') }), "steps/1/stop_if/var: 'last' is a later step"],
  [step({ skip_if: v('s.x') }), "steps/1/skip_if/var: 's' is this step"],
  [step({ skip_if: v('a.x') }), "'a' is the subtask that this step is in"],
  [step({ skip_if: v('frst.x') }), "unknown subtask 'frst'; did you mean 'first'?"],
  [holder({ stop_if: v('s.x') }), "its stop_if may read 'a.s'"],
  [
    { ...step({ requires: ['b'] }), b: { requires: ['first'] } },
    'steps/1/requires/0: cycle: a → b',
  ],
  [step({ max_concurrency: 1 }, { max_concurrency: 2 }), 'steps/1/max_concurrency: its subtask'],
  [step({ max_claim_time: '1m' }, { claim_ttl: '2m' }), 'steps/1/max_claim_time: must be at least'],
  [step({ claim_ttl: '2m' }, { max_claim_time: '1m' }), 'steps/1/claim_ttl: must be at most'],
  // A step is checked as any subtask is.
  [step({ instructions: undefined }), "steps/1: must have required property 'instructions'"],
  [step({ output_schema: undefined }), "steps/1: must have required property 'output_schema'"],
  [step({ stopIf: {} }), "unknown property 'stopIf'; did you mean 'stop_if'?"],
  [step({ stop_if: 's.spam' }), 'steps/1/stop_if: must be object; write JSONLogic'],
  [step({ stop_if: { log: 1 } }), "steps/1/stop_if/log: unknown operator 'log'"],
  [step({ stop_if: { var: v('init.x') } }), 'steps/1/stop_if/var: must begin with a name'],
  [step({ output_schema: { pattern: '(' } }), 'steps/1/output_schema/pattern: is not a regular'],
  [step({ timeout: '1m' }), 'steps/1/timeout: is for gates'],
  [step({ verify: 'POST http://app.example.com' }), 'steps/1/verify: scheme_not_https'],
  [
    step({ subcommands: [{ name: 'x', endpoint, after: ['y'] }] }),
    'subcommands/0/after/0: unknown',
  ],
])('refuses %j', (subtasks, error) => expect(findingsOf(subtasks)).toEqual(oneError(error)));

test.each<Case>([
  [step({ on_failure: 'fail' }, { on_failure: 'skip' }), 'steps/1/on_failure: has no effect'],
  [step({ inputs: [{ from: 'init' }] }, { inputs: [{ from: 'init' }] }), 'replaces the input'],
  [step({ stop_if: {} }), 'steps/1/stop_if: is empty'],
  [step({ instructions: 'Read {row.text}.' }, { bind_as: 'row' }), "'{row.text}' is not filled in"],
  [step({ stop_if: { '==': [v('s.x'), '{{ y }}'] } }), "'{{ y }}' is not filled in"],
  [step({ output_schema: { requierd: [] } }), "did you mean 'required'?"],
  [step({ ...approval, claim_ttl: '1m' }), 'steps/1/claim_ttl: has no effect on a gate'],
])('warns about %j', (subtasks, text) => expect(findingsOf(subtasks)).toEqual(oneWarning(text)));

test('faults in steps are told at their lines and columns', () => {
  const { errors, warnings } = refused(`id: triage
initial_input: {}
subtasks:
  - id: tickets
    for_each: init.tickets
    instructions: Triage it.
    steps:
      - id: draft
        instructions: Answer ticket #42 first.
        output_schema: {}
        skip_if: { var: review.approved }
      - id: review
        gate: approval
        instructions: Send it?
        redo: { from: darft, max: 101 }
final_output: { composes: ['rows: tickets[*]'] }`);
  expect([...errors, ...warnings].map((it) => `${it.line}:${it.column} ${it.message}`)).toEqual([
    "6:5 cannot stand beside 'steps'; put it on a step",
    "11:20 'review' is a later step; a step can name only those before it",
    "15:17 unknown subtask 'darft'; did you mean 'draft'?",
    '15:30 must be <= 100',
    expect.stringMatching(/^9:37 .*#42/),
  ]);
});

test('steps count towards the limit on subtasks', () => {
  const steps = Object.fromEntries(times(4, (at) => [`s${at}`, {}]));
  const definition = define({ a: withSteps(steps), b: {} });
  expect(accepted(definition, { subtasks: 6 }).pipeline.subtasks.size).toBe(6);
  expect(lines(refused(definition, { subtasks: 5 }).errors)).toEqual([
    expect.stringContaining('more subtasks and steps than the limit of 5'),
  ]);
});

test('any value under any key is accepted or refused, and never throws', () => {
  const keys = [
    ...['id', 'for_each', 'bind_as', 'steps', 'stop_if', 'skip_if', 'redo', 'verify', 'gate'],
    ...['distinct_from', 'requires', 'inputs', 'spawns', 'max_concurrency', 'subcommands'],
  ];
  const name = fc.constantFrom('a', 'b', 'c', 's', 't', 'init', 'item', 'a.x', 'init.x', '');
  const value = fc.oneof(
    name,
    fc.constantFrom(undefined, null, 1, {}, [], [null], [{}], [[]], 'approval'),
    name.chain((it) =>
      fc.constantFrom<unknown>(
        ...[[it], v(it), [{ from: it }], [7, { id: it }]],
        ...[{ from: it }, { from: it, if: v(it) }, { for_each: 'x', template: it }],
      ),
    ),
  );
  const changes = fc.array(fc.tuple(fc.nat(4), fc.constantFrom(...keys), value), { maxLength: 4 });
  const property = fc.property(changes, (list) => {
    const subtasks = { a: {}, b: withSteps({ s: {}, t: {} }), c: { requires: ['a'] } };
    const definition = JSON.parse(JSON.stringify(define(subtasks, ['k: b.x × s.*', 'j: c.*'])));
    const entries = [...definition.subtasks, ...definition.subtasks[1].steps];
    for (const [at, key, replacement] of list) entries[at][key] = replacement;
    const reading = read(definition);
    return reading.ok || reading.errors.length > 0;
  });
  fc.assert(property, { seed: 12, numRuns: 200 });
});
