import fc from 'fast-check';
import { canonicalNumber, parseExact, stringifyExact } from '../../src/base/exact-numbers.js';

test.each<[string, unknown]>([
  ['712345678901234567', 712345678901234567n],
  ['-712345678901234567.00', -712345678901234567n],
  ['7.12345678901234567E+17', 712345678901234567n],
  ['1e21', 10n ** 21n],
  ['9007199254740991', Number.MAX_SAFE_INTEGER],
  ['9007199254740992', 2n ** 53n],
  ['9'.repeat(400), 10n ** 400n - 1n],
  ['1e2', 100],
  ['9007199254740992.5', 2 ** 53],
  ['1e999999999', Infinity],
  ['"a\\" 712345678901234567"', 'a" 712345678901234567'],
  ['["\\\\", {"a":\n712345678901234567}, 0.5]', ['\\', { a: 712345678901234567n }, 0.5]],
  ['{"a": 712345678901234567, "a": "last"}', { a: 'last' }],
])('parseExact reads %s', (text, value) => {
  expect(parseExact(text)).toEqual(value);
});

test('a key named __proto__ stays a key', () => {
  const text = '{"__proto__":{"__proto__":712345678901234567}}';
  expect(stringifyExact(parseExact(text))).toBe(text);
});

test('any document comes back as it was written', () => {
  fc.assert(
    fc.property(fc.string(), fc.bigInt(), fc.integer(), (key, long, short) => {
      const text = `[${JSON.stringify(key)},{${JSON.stringify(key)}:${long}},${short}]`;
      expect(stringifyExact(parseExact(text))).toBe(text);
    }),
    { seed: 1 },
  );
});

test.each([
  ['100', ['100', '100.0', '1e2', '1E+2', '1000e-1', '0.1e3']],
  ['0', ['0', '-0', '0.00', '0e9']],
  ['-15e-1', ['-1.5', '-1.50', '-0.15e1']],
  ['712345678901234567', ['712345678901234567', '7.12345678901234567e17']],
  ['1e400', ['1e400', '10e399']],
])('%s is the one spelling of %j', (canonical, spellings) => {
  expect(new Set(spellings.map(canonicalNumber))).toEqual(new Set([canonical]));
});
