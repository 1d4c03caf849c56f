import { stepsOf } from '../../src/base/pointer.js';
import { textAt } from '../../src/base/json-text.js';
import { fitEnvelope, fitTask, MIN_CHARS } from '../../src/work/reading/fit.js';
import { matchesIn, pageOf } from '../../src/work/reading/pages.js';
import { readable } from '../../src/work/reading/readable.js';
import { numbers } from '../support/definitions.js';

const SIZES = [MIN_CHARS, 501, 640, 777.5, 1000, 2500, 9000, 40_000];
const long = (piece, times) => JSON.stringify(piece.repeat(times));
const wide = (count, value) =>
  `{${numbers(count)
    .map((n) => `"k${n}":${value}`)
    .join(',')}}`;

const VALUES = {
  'a long text': `{"id":12345678901234567890123,"text":${long('😀"\n', 9000)}}`,
  'a long list': `{"rows":[${numbers(9000).join(',')}],"note":"short"}`,
  'many small fields': wide(5000, '1'),
  'many large fields': wide(30, long('x', 3000)),
  'objects in objects': wide(3, wide(3, wide(2, long('\u0000', 400)))),
  'keys that need escaping': `{"a/b~c":${long('x', 50_000)},"":${long('y', 5000)}}`,
  'a key too long for a pointer': `{${long('k', 2000)}:${long('x', 50_000)}}`,
  'a long number': `{"n":${'9'.repeat(50_000)}}`,
};

/** Every value is shown as it was, or lies under a pointer that is named with its size. */
function expectNothingLost(whole, shown, leftOut, pointer) {
  const note = leftOut.find((it) => it.pointer === pointer);
  if (note) return expect(note.chars).toBeGreaterThan(0);
  if (shown === whole) return;
  expect(shown?.[0]).toBe('{');
  for (const key of Object.keys(JSON.parse(whole))) {
    const step = key.replaceAll('~', '~0').replaceAll('/', '~1');
    expectNothingLost(textAt(whole, [key]), textAt(shown, [key]), leftOut, `${pointer}/${step}`);
  }
}

describe.each(Object.entries(VALUES))('with %s', (_, value) => {
  test('a task keeps its claim and names what it leaves out', () => {
    const task = `{"claim":"c_${'c'.repeat(22)}","subtask_id":${long('s', 64)},"expires_at":"2030-01-01T00:00:00.000Z","instructions":${long('Do. ', 200)},"input":${value}}`;
    for (const maxChars of SIZES) {
      const text = fitTask(`{"ok":true,"data":${task}}`, maxChars);
      const { data, left_out = [] } = JSON.parse(text);
      expect(text.length).toBeLessThanOrEqual(maxChars);
      expect(data).toMatchObject({ claim: expect.any(String), expires_at: expect.any(String) });
      expectNothingLost(task, textAt(text, ['data']), left_out, '');
      for (const { pointer, chars } of left_out.filter((it) => it.pointer)) {
        expect(readable(textAt(task, stepsOf(pointer))).length).toBe(chars);
      }
    }
  });

  test.each([
    ['many errors', JSON.stringify(numbers(50).map((n) => `validation:/${n}:${'e'.repeat(90)}`))],
    ['one endless error', `["validation:${'\\u0001'.repeat(8000)}"]`],
  ])('a refusal with %s keeps the start of the first', (_, errors) => {
    const envelope = `{"ok":false,"errors":${errors},"message":"Correct it.","data":${value}}`;
    for (const maxChars of SIZES) {
      const text = fitEnvelope(envelope, '/replies/12345', maxChars);
      const reply = JSON.parse(text);
      expect(text.length).toBeLessThanOrEqual(maxChars);
      expect([reply.ok, reply.errors[0].slice(0, 11)]).toEqual([false, 'validation:']);
      expectNothingLost(envelope, text, reply.left_out, '/replies/12345');
    }
  });
});

test('a deep object is left out from its sixth level, where read goes on', () => {
  const input = `${'{"a":'.repeat(90)}${long('x', 5000)}${'}'.repeat(90)}`;
  const { left_out } = JSON.parse(fitTask(`{"ok":true,"data":{"input":${input}}}`, 2000));
  expect(left_out).toMatchObject([{ pointer: '/input/a/a/a/a/a' }]);
});

test('a schema is whole or left out', () => {
  const schema = `{"type":"object","required":["a"],"description":${long('x', 5000)}}`;
  const envelope = `{"ok":true,"data":{"claim":"c","output_schema":${schema}}}`;
  expect(JSON.parse(fitTask(envelope, 2000))).toMatchObject({
    left_out: [{ pointer: '/output_schema', chars: schema.length }],
  });
});

test.each([
  ['pairs at even places', '😀'.repeat(3000)],
  ['pairs at odd places', `a${'😀'.repeat(3000)}`],
  ['escapes', '\u0000"\\\n'.repeat(1000)],
  ['half a pair', 'a\ud83d'.repeat(500)],
  ['nothing', ''],
])('pages of %s fit, split no character and add up', (_, whole) => {
  for (const maxChars of SIZES) {
    const pages = [];
    for (let offset = 0; offset !== null; offset = pages.at(-1).next_offset) {
      pages.push(pageOf(whole, offset, maxChars));
    }
    const longest = Math.max(...pages.map((data) => JSON.stringify({ ok: true, data }).length));
    expect(longest).toBeLessThanOrEqual(maxChars);
    expect(pages.map(({ text }) => text).join('')).toBe(whole);
    expect(pages.every(({ text }) => text.isWellFormed())).toBe(whole.isWellFormed());
  }
});

test('an offset inside a character begins with it, and one past the end gives nothing', () => {
  expect(pageOf('😀😀', 3, 500)).toMatchObject({ offset: 2, text: '😀' });
  expect(pageOf('😀😀', 1e300, 500)).toEqual({ chars: 4, offset: 4, next_offset: null, text: '' });
});

test.each(['😀', '\u0000', 'İ'])(
  'every match among %j comes once, over pages that fit',
  (filler) => {
    const whole = numbers(40)
      .map((n) => `${filler.repeat(n * 7)}Needle (a+b)`)
      .join('');
    for (const maxChars of SIZES) {
      const matches = [];
      for (let offset = 0, data; offset !== null; offset = data.next_offset) {
        data = matchesIn(whole, 'needle (A+B)', offset, maxChars);
        expect(JSON.stringify({ ok: true, data }).length).toBeLessThanOrEqual(maxChars);
        expect(data.total_matches).toBe(40 - matches.length);
        matches.push(...data.matches);
      }
      expect(new Set(matches.map(({ offset }) => offset)).size).toBe(40);
      expect(
        matches.filter(({ text }) => !text.includes('Needle') || !text.isWellFormed()),
      ).toEqual([]);
    }
  },
);

test.each(['café/😀', 'say "hi"', 'C:\\users'])('%j is found however JSON escaped it', (find) => {
  const json = String.raw`["caf\u00e9\/\ud83d\ude00","say \"hi\"","C:\\users",1e400]`;
  expect(matchesIn(readable(json), find, 0, 2000).total_matches).toBe(1);
});
