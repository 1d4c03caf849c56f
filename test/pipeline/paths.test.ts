import fc from 'fast-check';
import { POINTER } from '../../src/pipeline/check/paths/follow.js';
import { outlineOfSchema } from '../../src/pipeline/check/paths/from-schema.js';
import { compileSchema } from '../../src/pipeline/schema/compile.js';
import { accepted, define, limits, lines, times } from './definitions.js';

const closed = (properties: object, more = {}) => ({
  type: 'object',
  properties,
  additionalProperties: false,
  ...more,
});
const list = (items: unknown) => ({ type: 'array', items });
const [number, string] = [{ type: 'number' }, { type: 'string' }];
const money = closed({ amount: number });
const DRAFT_7 = 'http://json-schema.org/draft-07/schema#';

/** `assess` spawns `line` for its `lines`, `ok` is a gate, and `last` or `line` gets the change. */
function warningsOf({ last = {}, line = {}, spawns = {}, composes = ['assess.*'] }) {
  const lineOfOrder = closed({ sku: string, tags: list(string) });
  const subtasks = {
    assess: {
      output_schema: closed({ amount: number, reason: string, lines: list(lineOfOrder) }),
      spawns: { for_each: 'lines', template: 'line', bind_as: 'row', ...spawns },
    },
    line: { output_schema: closed({ price: number }), ...line },
    ok: { gate: 'approval', output_schema: undefined },
    last,
  };
  const definition = { ...define(subtasks, composes), initial_input: closed({ order: string }) };
  return lines(accepted(definition).warnings);
}

const one = (text: string) => [expect.stringContaining(text)];
const v = (path: unknown) => ({ var: path });

test('a misspelt var in the condition of a gate is told at its place', () => {
  const { warnings } = accepted(`id: refund
initial_input: {}
subtasks:
  - id: assess
    instructions: Assess it.
    output_schema: { properties: { amount: { type: number } }, additionalProperties: false }
  - id: sign-off
    gate: approval
    instructions: Refund this?
    skip_if: { '<=': [{ var: assess.ammount }, 50] }
final_output: { composes: [assess.*] }`);
  expect(warnings).toEqual([
    {
      pointer: '/subtasks/1/skip_if/<=/0/var',
      message:
        "'assess.ammount' is always missing: 'assess' allows no 'ammount'; did you mean 'amount'?",
      line: 10,
      column: 25,
    },
  ]);
});

describe('skip_if', () => {
  const rows = v('assess.lines');
  test.each<[unknown, unknown, string]>([
    [v('init.order'), v('init.ordre'), "did you mean 'order'?"],
    [v(['assess.amount', 0]), v(['assess.total', 0]), "it has 'amount', 'reason', 'lines'"],
    [v('assess.reason.length'), v('assess.amount.length'), "'assess.amount' is a number"],
    [v('assess.reason.0'), v('assess.reason.text'), "is a string, and has no 'text'"],
    [v('assess.lines.0.sku'), v('assess.lines[0].sku'), 'joined by dots'],
    [v('line.0.price'), v('line.price'), "'line' is a list, and has no 'price'; put an index"],
    [v('line.length'), v('line.0.prize'), "did you mean 'price'?"],
    [v('ok.approved'), v('ok.aproved'), "did you mean 'approved'?"],
    [{ missing: ['init.order'] }, { missing: ['init.order', 'init.x'] }, "allows no 'x'"],
    [{ missing_some: [1, ['init.order']] }, { missing_some: [1, ['init.x']] }, "allows no 'x'"],
    [v({ cat: ['assess.lines.', 0] }), v({ cat: ['assess.line.', 0] }), "mean 'lines'?"],
    ...['map', 'filter', 'all', 'some', 'none'].map((name): [unknown, unknown, string] => [
      { [name]: [v('line'), v('price')] },
      { [name]: [v('line'), v('prize')] },
      `an element of '${name}' allows no 'prize'`,
    ]),
    [{ reduce: [rows, v('current.sku'), 0] }, { reduce: [rows, v('sku'), 0] }, "it has 'current'"],
    [
      { reduce: [rows, v('accumulator.any'), 0] },
      { reduce: [rows, v('current.skew'), 0] },
      "'current' allows no 'skew'",
    ],
    [
      { some: [rows, { some: [v('tags'), v('')] }] },
      { some: [rows, { some: [v('tags'), v('sku')] }] },
      "an element of 'some' is a string",
    ],
    [
      { some: [{ filter: [rows, true] }, v('sku')] },
      { some: [{ filter: [rows, true] }, v('price')] },
      "allows no 'price'",
    ],
    [
      { some: [{ map: [rows, v('tags')] }, v(0)] },
      { some: [{ map: [rows, v('tags')] }, v('sku')] },
      'is a list',
    ],
    [
      {
        some: [{ merge: [rows, v('line'), v('ok')] }, { and: ['sku', 'price', 'approved'].map(v) }],
      },
      { some: [{ merge: [rows, v('line')] }, v('approved')] },
      "allows no 'approved'",
    ],
    [
      { some: [{ if: [v('ok'), rows, v('line')] }, v('price')] },
      { some: [{ if: [v('ok'), rows, v('line')] }, v('approved')] },
      "allows no 'approved'",
    ],
    [{ some: [rows, true] }, { some: [v('assess'), v('x')] }, 'is an object and never a list'],
    [{ some: [rows, true] }, { some: [v('assess.line'), v('x')] }, "did you mean 'lines'?"],
    [v('init.order'), { some: [rows, v('init.order')] }, 'nothing outside'],
  ])('%j passes, and %j is warned of', (right, wrong, message) => {
    expect(warningsOf({ last: { skip_if: right } })).toEqual([]);
    expect(warningsOf({ last: { skip_if: wrong } })).toEqual(one(message));
  });

  test.each([
    ['item.sku', 'item.price', "'item' allows no 'price'"],
    ['assess.amount', 'assess.0.amount', "'assess' allows no '0'"],
  ])('a template reads %s, and not %s', (right, wrong, message) => {
    expect(warningsOf({ line: { skip_if: v(right) } })).toEqual([]);
    expect(warningsOf({ line: { skip_if: v(wrong) } })).toEqual(one(message));
  });

  test('an outer name is warned of inside an open element, unless the element declares it', () => {
    const warned = (items: object) => {
      const output_schema = { properties: { limit: number, rows: list(items) } };
      const skip_if = { some: [v('a.rows'), v('a.limit')] };
      return lines(accepted(define({ a: { output_schema }, b: { skip_if } })).warnings);
    };
    expect([warned({}), warned({ properties: { a: {} } })]).toEqual([one('nothing outside'), []]);
  });
});

describe.each(['deny_if', 'ask_if'])('%s', (key) => {
  const reading = (path: string, more: object) => ({
    ...more,
    subcommands: [
      {
        name: 'pay',
        endpoint: 'POST https://app.example.com',
        input_schema: money,
        [key]: v(path),
      },
    ],
  });
  const picks = { inputs: [{ from: 'assess', path: '/lines/0', as: 'first' }] };
  test.each<[string, object, string, string]>([
    ['last', {}, 'args.amount', 'args.ammount'],
    ['last', {}, 'input.order', 'input.assess'],
    ['last', { requires: ['assess'] }, 'input.assess.amount', 'input.amount'],
    ['last', { skip_if: v('line') }, 'input.line.0.price', 'input.line.price'],
    ['last', picks, 'input.first.sku', 'input.first.price'],
    ['last', picks, 'input.order', 'input.assess'],
    ['line', {}, 'input.row.sku', 'input.order'],
    ['line', { inputs: [{ from: 'init' }] }, 'input.init.order', 'input.sku'],
    ['line', picks, 'input.first.sku', 'input.assess'],
  ])('in %s with %j reads %s, and not %s', (id, more, right, wrong) => {
    expect(warningsOf({ [id]: reading(right, more) })).toEqual([]);
    expect(warningsOf({ [id]: reading(wrong, more) })).toEqual(
      one(`/${key}/var: '${wrong}' is always missing`),
    );
  });

  test('without bind_as, the input is the element', () => {
    const bare = (path: string) =>
      warningsOf({ line: reading(path, {}), spawns: { bind_as: undefined } });
    expect([bare('input.sku'), bare('input.row')]).toEqual([[], one("allows no 'row'")]);
  });
});

test.each([
  ['init', '/order', '/ordre', "did you mean 'order'?"],
  ['assess', '/lines/3/sku', '/lines/sku', "'assess/lines' is a list"],
  ['assess', '/lines', '/lines/length', "has no 'length'"],
  ['assess', '/reason', '/reason/0', 'is a string'],
  ['assess', '/lines/0', '/lines.0', 'by slashes'],
  ['line', '/0/price', '/price', 'put an index first'],
  ['ok', '/approved', '/comment', "it has 'approved'"],
])('an input from %s finds %s, and never %s', (from, right, wrong, message) => {
  expect(warningsOf({ last: { inputs: [{ from, path: right }] } })).toEqual([]);
  expect(warningsOf({ last: { inputs: [{ from, path: wrong }] } })).toEqual(one(message));
});

test.each([
  ['line', "nothing is ever spawned: the output of 'assess' allows no 'line'; did you mean"],
  ['reason', "'assess.reason' is a string, and never a list"],
])(
  'for_each: %s is warned of once, and not again where the element is read',
  (for_each, message) => {
    expect(warningsOf({ spawns: { for_each }, line: { skip_if: v('item.x') } })).toEqual(
      one(message),
    );
  },
);

test.each([
  ['x: assess.amount', 'x: assess.ammount', "did you mean 'amount'?"],
  ['x: ok.approved', 'x: ok.comment', "allows no 'comment'"],
  ['x: flatten([assess].lines)', 'x: flatten([assess, line].lines)', "output of 'line' allows no"],
  ['x: flatten([last].any)', 'x: flatten([assess].amount)', 'never a list'],
  ['last.any_*', 'assess.any_*', "no field that begins with 'any_'"],
])('the rule %j passes, and %j is warned of', (right, wrong, message) => {
  expect(warningsOf({ composes: [right] })).toEqual([]);
  expect(warningsOf({ composes: [wrong] })).toEqual(one(message));
});

test('rules that need a list or an object are warned of where there is none', () => {
  expect(warningsOf({ composes: ['x: assess.lnes × line.*'] })).toContainEqual(
    expect.stringContaining("did you mean 'lines'?"),
  );
  expect(warningsOf({ last: { output_schema: list({}) }, composes: ['last.*'] })).toEqual(
    one("is a list, and has no fields; write 'key: last.*'"),
  );
});

describe('through a schema', () => {
  const warned = (output_schema: object, path: string) =>
    lines(
      accepted(define({ a: { output_schema }, b: { skip_if: v(`a.${path}`) } }, ['b.*'])).warnings,
    ).filter((line) => line.includes('skip_if'));
  const note = closed({ text: string });

  test.each<[object, string, string]>([
    [{ $ref: '#/$defs/a%20b', $defs: { 'a b': money } }, 'amount', 'x'],
    [{ $ref: '#m', $defs: { m: { $anchor: 'm', ...money } } }, 'amount', 'x'],
    [{ $schema: DRAFT_7, $ref: '#/definitions/m', definitions: { m: money } }, 'amount', 'x'],
    [closed({ next: { $ref: '#' } }), 'next.next.next', 'next.next.x'],
    [closed({ t: closed({ up: { $ref: 'T' } }, { $id: 'T' }) }), 't.up.up', 't.up.t'],
    [
      closed({ t: { $id: 'T', $ref: '#/$defs/m', $defs: { m: money } } }, { $defs: { m: note } }),
      't.amount',
      't.text',
    ],
    [{ allOf: [{ properties: { x: {} } }, money] }, 'amount', 'x'],
    [{ anyOf: [money, note, { type: 'null' }] }, 'text', 'x'],
    [{ oneOf: [closed({ a: money }), closed({ a: note })] }, 'a.text', 'a.x'],
    [{ if: { required: ['amount'] }, then: money, else: note }, 'text', 'x'],
    [{ allOf: [{ properties: { a: {} } }], unevaluatedProperties: false }, 'a', 'x'],
    [closed({}, { patternProperties: { '^x-': money } }), 'x-a.amount', 'y'],
    [{ patternProperties: { '^x-': money } }, 'y.text', 'x-a.text'],
    [{ type: 'object', additionalProperties: money }, 'any.amount', 'any.x'],
    [{ type: 'object', propertyNames: { enum: ['de', 'fr'] } }, 'de', 'en'],
    [{ properties: { never: false, nor: { not: {} } } }, 'x', 'never'],
    [{ properties: { verdict: { enum: ['yes', 'no'] } } }, 'verdict.length', 'verdict.yes'],
    [{ const: { a: 1 } }, 'a', 'b'],
    [{ type: 'array', prefixItems: [money, note], items: false }, '1.text', '2'],
    [
      { $schema: DRAFT_7, type: 'array', items: [money], additionalItems: note },
      '1.text',
      '0.text',
    ],
    [{ type: 'array', maxItems: 2 }, '1', '2'],
  ])('%j allows %s, and not %s', (schema, right, wrong) => {
    expect([warned(schema, right), warned(schema, wrong)]).toEqual([[], one('is always missing')]);
  });

  test.each<[object, string]>([
    [{ type: 'object', properties: { amount: number } }, 'ammount'],
    [{ anyOf: [money, { type: 'object' }] }, 'x'],
    [{ $schema: DRAFT_7, unevaluatedProperties: false }, 'x'],
    [{ unevaluatedProperties: false, dependentSchemas: { a: { properties: { x: {} } } } }, 'x'],
    [closed({}, { patternProperties: { '^(?!y)': {} } }), 'x'],
  ])('%j leaves room for %s', (schema, path) => {
    expect(warned(schema, path)).toEqual([]);
  });

  test('a recursive union is followed to any depth', () => {
    const node = {
      anyOf: times(20, (at) => closed({ next: { $ref: '#' }, [`own${at}`]: number })),
    };
    expect(warned(node, `${'next.'.repeat(90)}nxt`)).toEqual(one("did you mean 'next'?"));
  });

  test('where following would take too long, the definition registers and says so', () => {
    const patterns = Object.fromEntries(times(100, (at) => [`^p${at}$`, true]));
    const skip_if = { or: times(100, (at) => v(`a.x${at}`)) };
    const source = define({
      a: { output_schema: { patternProperties: patterns } },
      b: { skip_if },
    });
    expect(lines(accepted(source).warnings)).toEqual(one('too intricate'));
  });

  test('no part of a value that the schema accepts is ever ruled out', () => {
    const name = fc.constantFrom('a', 'b', '0');
    const { schema, value } = fc.letrec((tie) => {
      const inner = fc.oneof({ maxDepth: 2 }, fc.boolean(), tie('schema'));
      const below = fc.oneof(inner, fc.constant({ $ref: '#' }));
      const some = fc.array(inner, { minLength: 1, maxLength: 2 });
      const keywords = {
        type: fc.constantFrom('object', 'array', 'integer', ['object', 'array', 'null']),
        properties: fc.dictionary(name, below),
        patternProperties: fc.dictionary(fc.constantFrom('^a', '[b0]'), below),
        ...{ additionalProperties: below, unevaluatedProperties: below, items: below },
        ...{ prefixItems: some, allOf: some, anyOf: some, oneOf: some },
        ...{ if: inner, then: inner, else: inner, not: inner },
        maxItems: fc.nat(2),
      };
      const entry = fc.oneof(
        ...Object.entries(keywords).map(([key, given]) => fc.tuple(fc.constant(key), given)),
      );
      return {
        schema: fc.array(entry, { maxLength: 4 }).map(Object.fromEntries),
        value: fc.oneof(
          { maxDepth: 2 },
          fc.constantFrom(1, 'x', null),
          fc.array(tie('value'), { maxLength: 2 }),
          fc.dictionary(name, tie('value')),
        ),
      };
    });
    const fits = (outline, part) =>
      outline.types.includes(
        part === null ? 'null' : Array.isArray(part) ? 'array' : typeof part,
      ) &&
      Object.entries(typeof part === 'object' ? (part ?? {}) : {}).every(([step, inner]) =>
        fits(POINTER.step(outline, step), inner),
      );
    const property = fc.property(
      schema,
      fc.array(value, { minLength: 30, maxLength: 30 }),
      (root, values) => {
        const { check } = compileSchema(JSON.stringify(root), limits);
        const outline = outlineOfSchema(root as object, { left: Infinity });
        return values.every((one) => check(JSON.stringify(one)).length > 0 || fits(outline, one));
      },
    );
    fc.assert(property, { seed: 5, numRuns: 200 });
  });
});
