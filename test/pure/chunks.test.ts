// Text that comes in chunks is treated as it would be whole.
import fc from 'fast-check';
import { repeatFilter, withoutRepeat } from '../../src/agents/loop/repetition.js';
import { chunkMask } from '../../src/redaction/chunks.js';
import { mark } from '../../src/redaction/marks.js';
import { createMask } from '../../src/redaction/mask.js';

const SEEDED = { seed: 13, numRuns: 1000 };
const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });

function split(text: string, lengths: number[]): string[] {
  const chunks = [];
  for (let at = 0; at < text.length; at += chunks.at(-1).length) {
    chunks.push(text.slice(at, at + lengths[chunks.length % lengths.length]));
  }
  return chunks;
}

describe('a mask', () => {
  const values = [
    '4111 1111 1111 1111',
    'Ann',
    'Ann Lee-Smith',
    '737',
    '12.5',
    'say "hi"\n',
    '🐑🐑x',
  ];
  const marks = [mark('flag', 'smoker'), mark('drop', 'who'), mark('whole', 'card')];
  const random = 'Zq3xV9kLm2Pw8RtY5uBn7cDf1GhJ4sXa6EoIiKzMvNQ';
  const pieces = [
    ...values,
    ...['4111 1111', 'Ann Lee-S…', 'Annual', '12.50', '1,737', 'say \\"hi\\"\\n', '🐑', '0', '7'],
    ...['smoker: true', 'smoker = false', '{"who": "Ann", "smoker": true}', '{"card":["x","737"]}'],
    ...[`mp_agent_${random}`, `key_${'a1'.repeat(12)}:${random}`, `c_${random.slice(0, 21)}A`],
    ...[' ', ' ', ', ', '.', '\n', '{', 'problem', 'ordinary words '.repeat(12)],
  ];

  test.each([[[...values, ...marks]], [values], [[]]])('hides the same (%#)', (hidden) => {
    const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((it) => it.join(''));
    const property = fc.property(texts, sizes, (text, lengths) => {
      const mask = createMask(JSON.stringify(hidden));
      const masked = chunkMask(mask);
      const shown = [...split(text, lengths).map((it) => masked(it, false)), masked('', true)];
      expect(shown.map((it) => it.text).join('')).toBe(mask.text(text));
      expect(shown.every((it) => it.text.isWellFormed())).toBe(true);
    });
    fc.assert(property, SEEDED);
  });

  test('holds back only what may begin something hidden', () => {
    const masked = chunkMask(createMask(JSON.stringify([...values, ...marks])));
    expect(masked('Hello', false)).toEqual({ text: 'Hello', redacted: false });
    expect(masked(', use 4111 11', false).text).toBe(', use ');
    expect(masked('11 1111 1111 now', false)).toEqual({ text: '[redacted] now', redacted: true });
  });
});

describe('what a continuation repeats', () => {
  const start = 'The flock was counted twice before nightfall, ';
  const row = '| North field | Herdwick | counted by the gate | ';

  test.each([
    ['an exact continuation', 'The quick bro', 'wn fox', 'wn fox'],
    ['its leading space', 'The quick', ' brown fox', ' brown fox'],
    ['a word begun again', 'The quick bro', ' brown fox', 'wn fox'],
    ['the last sentence', 'One. Two and a', '\n\nTwo and a half.', ' half.'],
    ['all from the start', 'Hi', 'Hi there', ' there'],
    ['a start that is cut sooner', 'Hello wor', 'Hello', ''],
    ['a start that strays', `${start}once`, `${start}and again.`, 'and again.'],
    ['letters that meet by chance', 'a cup of co', 'coa', 'coa'],
    ['digits that meet by chance', 'It costs 100', '100 pence', '100 pence'],
    ['text that repeats by nature', '0,0\n'.repeat(9), '0,0\n'.repeat(5), '0,0\n'.repeat(5)],
    ['rows that begin alike', `${row}1\n${row}2\n`, `${row}3\n`, `${row}3\n`],
    [
      'a script without spaces',
      '今日は天気がとても良いので',
      '今日は天気がとても良いので散歩',
      '散歩',
    ],
  ])('%s', (_, said, next, fresh) => {
    expect(withoutRepeat(said, next)).toBe(fresh);
  });

  test('is the same however the text is split', () => {
    const words = fc.constantFrom('one ', 'two ', 'three', ' ', 'on', start);
    const texts = fc.array(words, { maxLength: 6 }).map((it) => it.join(''));
    const property = fc.property(texts, texts, sizes, (said, next, lengths) => {
      const filter = repeatFilter(said);
      const shown =
        split(next, lengths)
          .map((it) => filter.push(it))
          .join('') + filter.end();
      expect(shown).toBe(withoutRepeat(said, next));
    });
    fc.assert(property, SEEDED);
  });
});
