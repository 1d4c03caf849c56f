import fc from 'fast-check';
import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { restore } from '../../src/pipeline/run/stringified.js';
import { compileSchema } from '../../src/pipeline/schema/compile.js';

const json = JSON.stringify;
const restored = (schema, text) =>
  restore('result', text, compileSchema(json(schema), DEFAULT_LIMITS), DEFAULT_LIMITS);

const object = { type: 'object' };
const array = { type: 'array' };
const string = { type: 'string' };
const having = (properties, more) => ({ ...object, properties, ...more });
const $defs = {
  note: having({ kind: { const: 'note' }, meta: object }),
  event: having({ kind: { const: 'event' }, meta: object, body: object }),
};
const noteOrEvent = { $defs, anyOf: [{ $ref: '#/$defs/note' }, { $ref: '#/$defs/event' }] };

test.each([
  ['an object', object, '{"a": 1}', { a: 1 }],
  ['an object with space around it', object, '\n {"a": 1}\n', { a: 1 }],
  ['an object quoted twice', object, json('{"a":1}'), { a: 1 }],
  ['an array', array, '[1]', [1]],
  ['a number', { type: 'integer' }, '42', 42],
  ['one of some numbers', { enum: [1, 2] }, '2', 2],
  ['a wrapped array', array, { value: [1] }, [1]],
  ['a wrapped string', string, { value: '[1]' }, '[1]'],
  ['a wrapped null', { type: 'null' }, { value: null }, null],
  ['a wrapper in a string', { type: 'boolean' }, '{"value": true}', true],
  ['a string in a wrapper', array, { value: '[1]' }, [1]],
  ['a property', having({ a: array, b: string }), { a: '[1]', b: '[1]' }, { a: [1], b: '[1]' }],
  ['a property with an odd name', having({ 'a/~': array }), { 'a/~': '[]' }, { 'a/~': [] }],
  ['a nullable property', having({ a: { type: ['array', 'null'] } }), { a: '[]' }, { a: [] }],
  [
    'strings in strings',
    having({ a: having({ b: array }) }),
    json({ a: json({ b: '[]' }) }),
    { a: { b: [] } },
  ],
  [
    'an optional $ref',
    having({ a: { anyOf: [{ $ref: '#/$defs/note' }, { type: 'null' }] } }, { $defs }),
    { a: '{}' },
    { a: {} },
  ],
  [
    'more items than a check lists',
    { ...array, items: object },
    Array(120).fill('{}'),
    Array(120).fill({}),
  ],
  [
    'only what its branch of a union needs',
    noteOrEvent,
    { kind: 'note', meta: '{}', body: '{}' },
    { kind: 'note', meta: {}, body: '{}' },
  ],
  ['an invalid object, for its real errors', { ...object, required: ['b'] }, '{"a":1}', { a: 1 }],
])('restores %s', (_, schema, sent, meant) => {
  expect(restored(schema, json(sent))).toBe(json(meant));
});

test.each([
  ['a string for a string', string, '{"a":1}'],
  ['a string for a string or an object', { type: ['object', 'string'] }, '{"a":1}'],
  ['a string for anything', {}, '{"a":1}'],
  ['a string that is only too long', { ...string, maxLength: 3 }, '{"a":1}'],
  ['a string that is none of those allowed', { enum: ['a', 'b'] }, '[draft]'],
  ['plain words for an object', object, 'Done!'],
  ['an object whose one key is value', object, { value: [1] }],
  ['the same when it is invalid', { ...object, required: ['b'] }, { value: [1] }],
  ['an untyped property', having({ b: array }), { a: '{}', b: 1 }],
  ['a number in a property', having({ a: { type: 'number' } }), { a: '1' }],
  ['broken JSON in a property', having({ a: array }), { a: '[1,' }],
])('leaves %s', (_, schema, sent) => {
  expect(restored(schema, json(sent))).toBe(json(sent));
});

test('keeps key order, long numbers and __proto__', () => {
  const inner = '{"2":12345678901234567890,"1":1.0,"__proto__":{"a":"\\u0000\\ud800"}}';
  const sent = json(`{"9":1e400,"a":${json(inner)}}`);
  expect(restored(having({ a: object }), sent)).toBe(`{"9":1e400,"a":${inner}}`);
});

test('takes off three layers of quotes, and no more', () => {
  const thrice = json(json(json('{}')));
  expect(restored(object, thrice)).toBe('{}');
  expect(() => restored(object, json(thrice))).toThrow(/came as a string/);
});

test('says so when the string is broken JSON', () => {
  expect(() => restored(object, json('{"a": 1,'))).toThrow(/not valid JSON/);
});

test('applies the depth limit to what it unpacks', () => {
  const nested = (levels) => '['.repeat(levels) + ']'.repeat(levels);
  const schema = having({ a: array });
  expect(restored(array, json(nested(100)))).toBe(nested(100));
  expect(() => restored(array, json(nested(101)))).toThrow(/MURMUR_MAX_DEPTH/);
  expect(restored(schema, json({ a: nested(99) }))).toBe(`{"a":${nested(99)}}`);
  expect(() => restored(schema, json({ a: nested(100) }))).toThrow(/MURMUR_MAX_DEPTH/);
});

test('whichever containers a host turns into strings, the document comes back', () => {
  const leaf = fc.oneof(fc.integer(), fc.constantFrom('{}', '[1]', '"a"', '7', '{', 'words'));
  const { document } = fc.letrec((tie) => ({
    document: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.array(tie('document'), { minLength: 1, maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'value', 'b/c'), tie('document')),
    ),
  }));
  const map = (value, each) =>
    Array.isArray(value)
      ? value.map(each)
      : Object.fromEntries(Object.entries(value).map(([key, part]) => [key, each(part)]));
  const schemaOf = (value) => {
    if (typeof value !== 'object') return { type: typeof value };
    const parts = map(value, schemaOf);
    return Array.isArray(value) ? { ...array, prefixItems: parts } : having(parts);
  };
  fc.assert(
    fc.property(document, fc.infiniteStream(fc.boolean()), (meant, coins) => {
      const mangle = (value) => {
        if (typeof value !== 'object') return value;
        const inside = map(value, mangle);
        return coins.next().value ? json(inside) : inside;
      };
      expect(restored(schemaOf(meant), json(mangle(meant)))).toBe(json(meant));
    }),
    { seed: 20260728, numRuns: 150 },
  );
});
