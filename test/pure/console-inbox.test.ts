import { withReading } from '../../console/inbox/rows.js';
import { summariesOf } from '../../console/inbox/summary.js';
import { changesBetween, wordChanges } from '../../console/value/compare.js';
import { revealed } from '../../console/value/hidden.js';
import { indented } from '../../console/value/json.js';
import { isWorthParsing } from '../../console/value/worth-parsing.js';

test('JSON is indented without being parsed', () => {
  const value = { a: [1, { 'b"': '{,}:\\' }, [], {}], c: null };
  expect(indented(JSON.stringify(value, null, 7))).toBe(JSON.stringify(value, null, 2));
  expect(indented('{"2":12345678901234567890,"1":1.0}')).toBe(
    '{\n  "2": 12345678901234567890,\n  "1": 1.0\n}',
  );
});

test.each([
  ['a\u202eb\u2066', 'a‹U+202E›b‹U+2066›'],
  ['pay\u200bpal\u200d.com', 'pay‹U+200B›pal‹U+200D›.com'],
  ['ok\u{e0041}\0\r\ud800', 'ok‹U+E0041›‹U+0000›‹U+000D›‹U+D800›'],
  ['❤\ufe0f\ufe0f', '❤\ufe0f‹U+FE0F›'],
  ...['a\r\n\tb', '👩🏽\u200d💻 ❤\ufe0f\u200d🔥', 'می\u200cخواهم'].map((text) => [text, text]),
])('hidden characters are written out, and honest ones kept: %j', (text, shown) => {
  expect(revealed(text)).toBe(shown);
});

test.each([
  ['{"a":1,"b":"\\u0041"}', '{"b":"A","a":1}', []],
  ['[1,2,3]', '[0,1,2,3]', [{ path: [0], after: '0' }]],
  ['[1,2,3]', '[1,3]', [{ path: [1], before: '2' }]],
  ['[0,{"a":1,"b":2}]', '[0,{"a":1,"b":3}]', [{ path: [1, 'b'], before: '2', after: '3' }]],
  ['{"__proto__":1}', '{}', [{ path: ['__proto__'], before: '1' }]],
  ['{"a":[]}', '{"a":{}}', [{ path: ['a'], before: '[]', after: '{}' }]],
  ['9007199254740993', '9007199254740992', [expect.objectContaining({ path: [] })]],
])('the changes from %s to %s', (before, after, changes) => {
  expect(changesBetween(before, after)).toEqual(changes);
});

test('the changes of a text give back both of its revisions', () => {
  const words = (count, step) => Array.from({ length: count }, (_, n) => (n * step) % 97).join(' ');
  const texts = ['', 'a', 'a a', 'a b c', 'a  x y\nc', '😀 😁', words(3000, 3), words(3000, 5)];
  for (const before of texts) {
    for (const after of texts) {
      const stretches = wordChanges(before, after);
      expect(stretches.map(({ same, removed }) => same + removed).join('')).toBe(before);
      expect(stretches.map(({ same, added }) => same + added).join('')).toBe(after);
    }
  }
});

test('Markdown that would hold up its parser is left as text', () => {
  const slow = [')', '- ', '> ', '*a ', '![ ', '\n- a'].map((mark) => `${mark.repeat(5000)}x`);
  expect(slow.filter((text) => isWorthParsing(`# Title\n\n${text}`))).toEqual([]);
  expect(isWorthParsing('A **bold** [link](https://a.example).\n\n'.repeat(100))).toBe(true);
});

test('a row is named by what sets its element apart, and then by the work', () => {
  const gate = (sku) => ({
    question: 'Publish?',
    document: `{"item":{"shop":"A","sku":"${sku}","stock":7,"parts":[{"name":"Lid"}]},"draft":{"text":"# Rote\\nTasse"}}`,
    element_key: 'item',
    result_keys: ['draft'],
  });
  expect(summariesOf([gate('M-1'), gate('M-2')])).toEqual([
    { name: 'M-1', detail: 'A · Stock 7', gist: 'Rote Tasse' },
    { name: 'M-2', detail: 'A · Stock 7', gist: 'Rote Tasse' },
  ]);
});

describe('the list', () => {
  // "a1" is the question a, opened at 1.
  const read = (names, hasMore) => ({
    questions: names.split(' ').map(([target_id, opened_at]) => ({ target_id, opened_at })),
    hasMore,
  });
  const after = (...readings) =>
    readings
      .reduce(withReading, [])
      .map(({ question, isOpen }) => (isOpen ? question.target_id : `(${question.target_id})`))
      .join(' ');

  test('keeps the place of what has closed, or opened again', () => {
    expect(after(read('a1 b2 c3'), read('c3 d4'))).toBe('(a) (b) c d');
    expect(after(read('a1 b2'), read('b2'), read('b2 a3'))).toBe('a b');
  });

  test('takes for closed only what a partial reading has passed', () => {
    expect(after(read('a1 b1', true), read('a1 c1', true))).toBe('a (b) c');
    expect(after(read('a1 b1 c1', true), read('a1 b1', true))).toBe('a b c');
  });
});

test.each([
  ['a\n\n\n        b', 'a\n\n\n        b'],
  [`a${' \r\n'.repeat(40)}b`, 'a\n‹39 blank lines›\nb'],
  [`a${'\u00a0\u2800'.repeat(100)}b`, 'a‹200 spaces›b'],
])('a gap is written out only if it could push words out of sight (%#)', (text, shown) =>
  expect(revealed(text)).toBe(shown),
);
