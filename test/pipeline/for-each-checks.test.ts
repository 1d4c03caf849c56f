import { accepted, define, lines, refused } from './definitions.js';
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

const from = (for_each: unknown, more = {}) => ({ for_each, ...more });
const spawns = (template: string, more = {}) => ({
  spawns: { for_each: 'list', template, ...more },
});
const call = (more = {}) => ({ name: 'x', endpoint: 'POST https://app.example.com/a', ...more });

describe('for_each', () => {
  test.each<Record<string, object>>([
    { a: from('init.order.lines.0.parts') },
    { a: from('init.Lieferanten für 2031') },
    { a: {}, b: from('a.list') },
    { a: from([1, 'two', { three: 3 }, null]) },
    { a: each(), b: from('a') },
    { a: spawns('b'), b: {}, c: from('b') },
    { a: withSteps({ s: {} }), b: from('a'), c: from('s') },
    { a: each({ ...approval, bind_as: 'row', skip_if: { or: [v('row.x'), v('item.x')] } }) },
    { a: each(spawns('b')), b: {} },
    { a: each({ bind_as: 'status', stop_if: { and: [v('a.x'), v('status')] } }) },
  ])('accepts %j', (subtasks) => expect(findingsOf(subtasks)).toEqual(NONE));

  test.each<Case>([
    [{ a: from(3) }, '0/for_each: must be init.<field>, <subtask>.<field> or a list'],
    [{ a: from({}, { bind_as: 'x', skip_if: v('x') }) }, '0/for_each: must be init.<field>'],
    [{ a: from('') }, '0/for_each: must be init.<field>'],
    [{ a: from('init..list') }, '0/for_each: must be init.<field>'],
    [{ a: from('{{ init.list }}') }, "did you mean 'init.list'?"],
    [{ a: from('init.list[*]') }, "did you mean 'init.list'?"],
    [{ a: from('/init/list') }, "did you mean 'init.list'?"],
    [{ a: from('init') }, 'must name the field that holds the list: init.<field>'],
    [{ a: from('tickets') }, "in the run's input, write 'init.tickets'"],
    [{ a: from('input.tickets') }, "in the run's input, write 'init.tickets'"],
    [{ tickets: from('tickets') }, "is this subtask; for a list in the run's input, write 'init.t"],
    [{ a: from('item.parts') }, 'use spawns'],
    [{ find: {}, b: from('fnd.list') }, "1/for_each: unknown subtask 'fnd'; did you mean 'find'?"],
    [{ a: {}, b: from('a') }, 'must name the field that holds the list: a.<field>'],
    [{ a: each(), b: from('a.list') }, "'a' has an output for each of its elements"],
    [{ a: withSteps({ s: {} }), b: from('s.list') }, "'s' has an output for each"],
    [{ a: withSteps({ s: {} }, from('s')) }, "0/for_each: 's' is one of this subtask's own steps"],
    [{ a: from('b.list'), b: { requires: ['a'] } }, '0/for_each: cycle: a → b → a'],
    [{ a: spawns('b'), b: each() }, "0/spawns/template: 'b' has a for_each of its own"],
    [{ a: { bind_as: 'x', skip_if: v('x') } }, '0/bind_as: names the element of a list'],
    [{ a: spawns('b'), b: { bind_as: 'x' } }, "set it in the spawns of 'a'"],
    [{ a: each({ bind_as: 'a.b' }) }, '0/bind_as: must be letters, digits'],
    [{ a: each({ bind_as: 'init' }) }, "0/bind_as: 'init' is the run's input"],
    [{ a: each({ bind_as: 'b' }), b: {} }, "0/bind_as: 'b' is the id of a subtask"],
    [{ a: each({ bind_as: 'row', requires: ['row'] }) }, "in the input already, as 'row'"],
    [{ a: each({ bind_as: 'ticket', skip_if: v('tiket.x') }) }, "the element, 'ticket'?"],
    [{ a: each({ bind_as: 'row' }), b: { skip_if: v('row') } }, "unknown subtask 'row'"],
    [{ a: spawns('b', { bind_as: 'row' }), b: { stop_if: v('row') } }, "its element as 'item'"],
  ])('refuses %j', (subtasks, error) => expect(findingsOf(subtasks)).toEqual(oneError(error)));

  test.each<Case>([
    [{ a: from([]) }, '0/for_each: is empty'],
    [{ a: from(['init.list']) }, '0/for_each/0: is only text; to go through that list, write'],
    [{ a: each({ requires: ['init'] }) }, '0/requires/0: adds nothing'],
    [{ a: each({ inputs: [{ from: 'init', as: 'item' }] }) }, 'is hidden by the element'],
  ])('warns about %j', (subtasks, text) => expect(findingsOf(subtasks)).toEqual(oneWarning(text)));

  test('a list in place that YAML misreads is told, and a comment after a source is not', () => {
    const { warnings } = accepted(`id: sample
initial_input: {}
subtasks:
  - id: a
    for_each:
      - 01067
      - ticket #42
    instructions: Go.
    output_schema: {}
  - id: b
    for_each: init.list #all of them
    instructions: Go.
    output_schema: {}
final_output: { composes: [init.*] }`);
    expect(warnings).toMatchObject([
      { line: 6, column: 9, message: expect.stringContaining("'01067' as the number 1067") },
      { line: 7, message: expect.stringContaining('#42') },
    ]);
  });

  test('a list in place that no run could hold is refused', () => {
    const definition = define({ a: withSteps({ s: {}, t: {} }, from([1, 2, 3])) });
    expect(accepted(definition, { tasksPerRun: 6 }).ok).toBe(true);
    expect(lines(refused(definition, { tasksPerRun: 5 }).errors)).toEqual([
      expect.stringContaining('/for_each: makes 6 tasks, which is over the limit of 5'),
    ]);
  });
});

describe('composes', () => {
  const subtasks = { a: each(), b: withSteps({ s: {} }), c: {} };

  test.each([
    ...['init.*', 'init.x_*', 'k: init.x', 'k: init.*', 'k: flatten([init, a].list)'],
    ...['k: init.list × a.*', 'k: init.list × b.*', 'k: init.list × s.*'],
    ...['k: a[*]', 'k: b[*]', 'k: s[*]'],
  ])('accepts %s', (rule) => expect(findingsOf(subtasks, [rule])).toEqual(NONE));

  test.each([
    ['k: init[*]', oneError("has no for_each; write 'k: init.*'")],
    ['k: c.list × init.*', oneError("'init' has no tasks")],
    ['k: b.*', oneWarning("first task of the fan-out 'b'; for all, write 'k: b[*]'")],
    ['k: init.other × a.*', oneWarning('paired by position')],
  ])('has a word about %s', (rule, found) => expect(findingsOf(subtasks, [rule])).toEqual(found));
});

describe('verify, and who gets a task', () => {
  test.each<Record<string, object>>([
    { a: { verify: 'POST https://app.example.com/check', assign_to: 'lead', max_concurrency: 1 } },
    { a: each({ distinct_from: ['a'] }), b: { requires: ['a'], distinct_from: ['a'] } },
    { a: { distinct_from: ['b'] }, b: { distinct_from: ['a'] } },
    { a: { distinct_from: ['a'], redo: { from: 'a', if: v('a.x') } } },
    { a: withSteps({ s: {}, t: { distinct_from: ['s'] } }) },
    { a: withSteps({ s: {}, t: {} }, { distinct_from: ['a'] }) },
    { a: { subcommands: [call({ max_concurrency: 2 })] }, b: { subcommands: [call()] } },
  ])('accepts %j', (subtasks) => expect(findingsOf(subtasks)).toEqual(NONE));

  test.each<Case>([
    [{ a: { verify: 'https://app.example.com' } }, '0/verify: must be POST and a URL'],
    [{ a: { verify: 'POST http://app.example.com' } }, '0/verify: scheme_not_https'],
    [{ a: { ...approval, verify: 'POST https://app.example.com' } }, "0/verify: is for agents'"],
    [{ a: { assign_to: '' } }, '0/assign_to: must'],
    [{ a: { assign_to: ['x', 'y'] } }, "0/assign_to: must be one agent's name"],
    [{ draft: {}, b: { distinct_from: ['draf'] } }, "from/0: unknown subtask 'draf'; did you mean"],
    [{ a: { distinct_from: 'a' } }, '0/distinct_from: must be array; put even a single one in'],
    [{ a: { max_concurrency: 0 } }, '0/max_concurrency: must be >= 1'],
    [{ a: { subcommands: [call({ max_concurrency: 1.5 })] } }, 'max_concurrency: must be integer'],
  ])('refuses %j', (subtasks, error) => expect(findingsOf(subtasks)).toEqual(oneError(error)));

  test.each<Case>([
    [{ a: { verify: 'POST https://app.example.com/{id}' } }, "0/verify: '{id}' is not filled in"],
    [{ a: { ...approval, assign_to: 'lead' } }, '0/assign_to: has no effect on a gate'],
    [{ a: approval, b: { distinct_from: ['a'] } }, "'a' is a gate, which no agent claims"],
    [{ a: { distinct_from: ['a'] } }, "'a' has one task in a run"],
    [{ a: withSteps({ s: { distinct_from: ['s'] } }) }, "'s' has one task for each element"],
    [{ a: each({ assign_to: 'x', distinct_from: ['a'] }) }, 'nobody can take this'],
    [
      { a: withSteps({ s: {}, t: { distinct_from: ['s'] } }, { assign_to: 'x' }) },
      "to 'x' as well",
    ],
    [{ a: {}, b: { distinct_from: ['a'] } }, "give 'a' distinct_from: [b]"],
    [{ a: withSteps({ s: { distinct_from: ['t'] }, t: {} }) }, "give 't' distinct_from: [s]"],
    [
      {
        a: { subcommands: [call({ max_concurrency: 5 })] },
        b: { subcommands: [call({ max_concurrency: 2 })] },
      },
      '/subtasks/0/subcommands/0/max_concurrency: is 2 in effect',
    ],
  ])('warns about %j', (subtasks, text) => expect(findingsOf(subtasks)).toEqual(oneWarning(text)));
});

describe('a default in the initial input', () => {
  const tone = { properties: { tone: { default: 'calm' } } };
  const field = (schema: object) => ({ properties: { x: schema } });

  test.each<[unknown, object, object]>([
    [true, tone, NONE],
    [true, { anyOf: [tone, { type: 'null' }] }, NONE],
    [true, { properties: { then: tone } }, NONE],
    [false, tone, oneWarning('set fill_defaults: true')],
    [true, { anyOf: [tone, {}] }, oneWarning("never applied under 'anyOf'")],
    [true, field({ if: {}, then: tone }), oneWarning("never applied under 'then'")],
    [true, field({ type: 'boolean', default: 'no' }), oneWarning('write true or false')],
    [true, field({ enum: ['a'], default: 'b' }), oneWarning("is not in the 'enum'")],
    ['yes', {}, oneError('/fill_defaults: must be boolean; write true or false')],
  ])('with fill_defaults: %j and %j', (fill_defaults, initial_input, found) => {
    expect(findingsOf({ a: {} }, ['a.*'], { fill_defaults, initial_input })).toEqual(found);
  });
});
