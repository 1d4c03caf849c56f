import fc from 'fast-check';
import { excerptOf } from '../../src/knowledge/memory/excerpt.js';
import { termsOfItem, termsOfQuery } from '../../src/knowledge/memory/terms.js';

const filler = 'Nothing much happens here. '.repeat(40);

test('a short item is its own excerpt, and one that matches by its title gives its start', () => {
  expect(excerptOf('Acme uses Lever.', 'acme')).toBe('Acme uses Lever.');
  expect(excerptOf(`First. ${filler}`, 'acme')).toMatch(/^First\. Nothing .{280,320}…$/);
});

test('an excerpt is where most words of the query meet, and is cut between words', () => {
  const content = `Board board board. ${filler}The CAFÉ has job boards. ${filler}A job.`;
  const excerpt = excerptOf(content, 'which job board has the cafe?');
  expect(excerpt).toContain('here. The CAFÉ has job boards. Nothing');
  expect(excerpt).toMatch(/^…(Nothing|much|happens|here\.) .* (Nothing|much|happens|here\.)…$/);
  expect(excerpt.length).toBeGreaterThan(280);
  expect(excerpt.length).toBeLessThan(345);
});

test.each([
  ['at the very end', `${filler}Acme`, 'acme', /Acme$/],
  ['in Japanese', `${'あいうえお'.repeat(900)}東京${'かきくけこ'.repeat(900)}`, '東京', /お東京か/],
  ['in Korean, NFD', `${'가'.repeat(900)}서울${'각'.repeat(900)}`.normalize('NFD'), '서울', /서울/],
  ['in a long chain', `${'ab.'.repeat(900)}acme${'.cd'.repeat(900)}`, 'acme', /ab\.acme\.cd/],
  ['in camel case', `${'ab.'.repeat(900)}getAcme${'.cd'.repeat(900)}`, 'acme', /getAcme/],
  ['of stop words', `${filler}To be or not. ${filler}`, 'to be', /To be or not/],
])('a match %s is shown', (_, content, query, shown) => {
  expect(excerptOf(content, query).normalize('NFC')).toMatch(shown);
});

test.each(['👨‍👩‍👧‍👦', '🇳🇴', '𠮷', 'e\u0301\u0323', '각'.normalize('NFD'), 'กิ่'])(
  '%s is never split',
  (character) => {
    for (let shift = 0; shift < 12; shift++) {
      const side = character.repeat(400);
      const excerpt = excerptOf(`${side}/acme${'/'.repeat(shift + 1)}${side}`, 'acme');
      expect(excerpt.replaceAll(character, '')).toMatch(/^…\/acme\/+…$/);
    }
  },
);

test('a pile of accents does not make an excerpt long', () => {
  const pile = `a${'\u0301\u0323'.repeat(8000)}`;
  expect(excerptOf(`${pile} acme ${pile}`, 'acme')).toMatch(/^….{100,170}acme.{100,170}…$/);
});

test('any text has terms that Postgres can hold, and is found by itself in any form', () => {
  const texts = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: 'grapheme' }),
    fc.string(),
  );
  const property = fc.property(texts, (text) => {
    const { counts } = termsOfItem(`word ${text}`);
    for (const term of counts.keys()) expect(term).toMatch(/^[^\0\p{Surrogate}]+$/u);
    for (const form of ['NFC', 'NFD']) {
      const asked = termsOfQuery(`word ${text}`.normalize(form));
      expect(asked.filter((term) => !counts.has(term))).toEqual([]);
    }
  });
  fc.assert(property, { seed: 14, numRuns: 2000 });
});

test('a short word is the same term with its endings', () => {
  expect(termsOfQuery('add adds added adding ads err erred upped')).toEqual([
    'add',
    'ad',
    'err',
    'up',
  ]);
});
