import fc from 'fast-check';
import {
  arrayOf,
  canonical,
  compact,
  depthOf,
  elements,
  members,
  objectOf,
  raw,
  textAt,
  toJson,
} from '../../src/base/json-text.js';

const awkward = fc.string({ unit: fc.constantFrom(...'"\\{}[]:, \n\0a1é', '\ud800') });
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(awkward, fc.integer(), fc.constantFrom(null, true, 1.5e300)),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(awkward, tie('value'), { maxKeys: 4 }),
  ),
}));
const spaced = (one: unknown) => ` ${JSON.stringify(one, null, '\t')}\r\n`;
const seeded = { seed: 5, numRuns: 300 };

test('compact removes only the space between tokens', () => {
  fc.assert(
    fc.property(value, (one) => compact(spaced(one)) === JSON.stringify(one)),
    seeded,
  );
  expect(compact('[ "\ud800", "😀", 1.10 ]')).toBe('["\\ud800","😀",1.10]');
});

test('cutting and joining gives the document back', () => {
  const rebuild = (text: string): string => {
    const [items, fields] = [elements(text), members(text)];
    if (items) return arrayOf(items.map(rebuild));
    return fields ? objectOf([...fields].map(([key, part]) => [key, rebuild(part)])) : text.trim();
  };
  fc.assert(
    fc.property(value, (one) => rebuild(spaced(one)) === JSON.stringify(one)),
    seeded,
  );
});

test('depthOf counts arrays and objects, not brackets in strings', () => {
  const depth = (one: unknown): number =>
    typeof one === 'object' && one ? 1 + Math.max(0, ...Object.values(one).map(depth)) : 0;
  fc.assert(
    fc.property(value, (one) => depthOf(spaced(one)) === depth(one)),
    seeded,
  );
  expect(depthOf('[["never closed')).toBe(2);
});

test('canonical is the same just for equal documents', () => {
  const reversed = (one: unknown) =>
    JSON.stringify(one, (_, part) =>
      part && typeof part === 'object' && !Array.isArray(part)
        ? Object.fromEntries(Object.entries(part).reverse())
        : part,
    );
  const property = fc.property(value, (one) => {
    const text = JSON.stringify(one, null, 2);
    expect(canonical(text)).toBe(canonical(reversed(one)));
    expect(JSON.parse(canonical(text))).toEqual(JSON.parse(text));
  });
  fc.assert(property, seeded);
  expect(canonical('[12345678901234567890]')).not.toBe(canonical('[12345678901234567891]'));
});

test('order, long numbers and odd keys survive', () => {
  const text = '{"2":12345678901234567890,"1":[0,{"__proto__":1e2}],"a":1,"\\u0061":2}';
  expect([...members(text)!.keys()]).toEqual(['2', '1', 'a']);
  expect(textAt(text, ['a'])).toBe('2');
  expect(textAt(text, ['1', '1', '__proto__'])).toBe('1e2');
  expect(textAt(text, ['1', 'length'])).toBeUndefined();
  expect(toJson({ data: raw(text), gone: undefined })).toBe(`{"data":${text}}`);
});
