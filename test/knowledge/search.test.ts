import pg from 'pg';
import { rankByWords } from '../../src/knowledge/memory/bm25.js';
import { termsOfQuery } from '../../src/knowledge/memory/terms.js';
import { connections } from '../support/databases.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { store } from './searching.js';

let db;
afterAll(() => db.close());
const stack = useStack({}, { worker: false });
beforeAll(async () => {
  const { close, ...opened } = await connections(stack.env.DATABASE_URL, 4);
  db = { ...opened.db, close };
});

async function memoryOf(items) {
  const { id: publisherId } = await stack.publisher();
  await store(db, publisherId, items);
  const find = async (query: string, limit = 10) =>
    (await rankByWords(db, { publisherId }, query, limit)).map(({ id }) => id);
  return { publisherId, find };
}

const named = (contents) => Object.entries(contents).map(([id, content]) => ({ id, content }));

describe('what a query finds first', () => {
  const long = 'x'.repeat(65_536);
  let find;
  beforeAll(async () => {
    ({ find } = await memoryOf([
      ...named({
        plain: 'Acme publishes its openings on a careers page.',
        german: 'Die Straße in München',
        turkish: 'İstanbul ve Diyarbakır',
        nordic: 'Søren bor i Ærø, ikke i Łódź',
        french: 'Un café à Orléans'.normalize('NFD'),
        greek: 'Ο δρόμος της Αθήνας',
        russian: 'Ёлка в Москве',
        wide: 'ＷＩＤＥ１２３ ｶﾞｲﾄﾞ',
        chinese: '我们在北京养了一只猫。',
        japanese: '東京のオフィスでエンジニアを募集しています',
        korean: '서울에서 개발자를 채용합니다 집은 멀다',
        thai: 'บริษัทกำลังรับสมัครวิศวกร',
        hindi: 'दिल्ली में नौकरी',
        arabic: 'مَدْرَسَة',
        url: 'See https://boards.greenhouse.io/initech/jobs?gh_jid=4471',
        garden: 'A greenhouse of old boards stands on Io, a cold moon',
        snake: 'Set max_retry_count before the call',
        words: 'Count each retry, to the max',
        camel: 'Call parseHTTPHeader first',
        cpp: 'Written in C++ over many long years',
        csharp: 'Written in C# over many long years',
        c: 'Written in C',
        mail: 'Write an e-mail to hr@example.org',
        version: 'Needs 1.5 or later, they say',
        fifteen: 'Needs 15',
        hamlet: 'To be, or not to be',
        syntax: "odd:* & !(it's <-> 'quoted') \\ \0 \ud800 nul",
        hyphen: 'hyphen\u00adation',
        emoji: 'Shipped 🚀',
        long,
      }),
      { id: 'titled', title: 'Quarterly roadmap', content: 'None', tags: ['ats:lever'] },
    ]));
  });

  test.each([
    ['Where does a company publish an opening?', 'plain'],
    ['STRASSE', 'german'],
    ['STRAẞE', 'german'],
    ['munchen', 'german'],
    ['istanbul', 'turkish'],
    ['DİYARBAKIR', 'turkish'],
    ['soren', 'nordic'],
    ['aero', 'nordic'],
    ['lodz', 'nordic'],
    ['CAFÉ', 'french'],
    ['orleans', 'french'],
    ['ΔΡΟΜΟΣ', 'greek'],
    ['елка', 'russian'],
    ['МОСКВЕ', 'russian'],
    ['wide123', 'wide'],
    ['ガイド', 'wide'],
    ['北京', 'chinese'],
    ['猫', 'chinese'],
    ['エンジニアの募集はどこ？', 'japanese'],
    ['エンジニア'.normalize('NFD'), 'japanese'],
    ['を', 'japanese'],
    ['개발자', 'korean'],
    ['서울'.normalize('NFD'), 'korean'],
    ['집에', 'korean'],
    ['วิศวกร', 'thai'],
    ['नौकरी', 'hindi'],
    ['مدرسة', 'arabic'],
    ['boards.greenhouse.io', 'url'],
    ['greenhouse.io', 'url'],
    ['initech', 'url'],
    ['4471', 'url'],
    ['max_retry_count', 'snake'],
    ['maxRetryCount', 'snake'],
    ['parsehttpheader', 'camel'],
    ['header', 'camel'],
    ['c++', 'cpp'],
    ['Ｃ＋＋', 'cpp'],
    ['C#', 'csharp'],
    ['c', 'c'],
    ['email', 'mail'],
    ['example.org', 'mail'],
    ['1.5', 'version'],
    ['15', 'fifteen'],
    ['not to be', 'hamlet'],
    ["!odd:* & ('quoted' | \\", 'syntax'],
    ['\0nul\udc00', 'syntax'],
    ['hyphenation', 'hyphen'],
    ['🚀', 'emoji'],
    ['roadmaps', 'titled'],
    ['lever', 'titled'],
  ])('%j finds %s', async (query, id) => expect((await find(query))[0]).toBe(id));

  test('stop words beside other words find nothing of their own', async () => {
    expect(await find('what is to be done in the zoo')).toEqual([]);
  });

  test('a word of 64 KB is a word, and a huge query is read from its start', async () => {
    expect(await find(long)).toEqual(['long']);
    const rest = Array.from({ length: 200_000 }, (_, at) => `w${at}`).join(' ');
    expect(await find(`acme ${rest} roadmap`)).toEqual(['plain']);
  });

  test.each(['', '  ', '?!…', '& | <-> :*', '\0', '。「」', '\u0301'])(
    '%j is refused, with its cause',
    (query) =>
      expect(find(query)).rejects.toMatchObject({
        kind: 'invalid',
        message: expect.stringContaining('only punctuation'),
      }),
  );
});

test("stems are those of Postgres's own English stemmer", async () => {
  const roots = `hop hope cr t agr rel condit sens conform digit form activ electr adopt geol apol
    gener commun say boy yell control fill siz troubl luxuri gas kiwi succ sk new bowl ow rat`;
  const endings = `s es sses ied ies y ys e ed eed edly ing ingly ping ly fully lessly ously ational
    tional ency ancy ably izer ization ation ator alism ality fulness iveness ivity ibility ogy
    alize icate icity ical ness ative al ance er able ant ement ent ism ity ive ion ions us led`;
  const words = roots.split(/\s+/).flatMap((root) => endings.split(/\s+/).map((it) => root + it));
  const theirs = await db.queryOnce(
    `select word, stem from unnest($1::text[]) word, unnest(ts_lexize('english_stem', word)) stem`,
    [words],
  );
  expect(theirs.length).toBeGreaterThan(1500);
  expect(theirs.filter(({ word, stem }) => termsOfQuery(word)[0] !== stem)).toEqual([]);
});

test('among equals the newer comes first, wherever the limit falls', async () => {
  const ids = ['m', 'z', 'a', 'q'];
  const { find } = await memoryOf(ids.map((id) => ({ id, content: 'one two three' })));
  expect(await find('three two one')).toEqual(ids.toReversed());
  expect(await find('two one three', 2)).toEqual(['q', 'a']);
});

test('writers side by side leave an index that agrees with the items, and at last none', async () => {
  const { publisherId } = await memoryOf([]);
  const sql = (text) => db.queryOnce(text, [publisherId]);
  async function write(subject_id: string) {
    for (let round = 0; round < 5; round++) {
      const id = `${subject_id}${round}`;
      await store(db, publisherId, [{ id, content: 'two words', status: 'proposed' }]);
      const where = `where publisher_id = $1 and id = '${id}'`;
      await sql(`update memory_items set status = 'active' ${where}`);
      if (round > 0) await sql(`delete from memory_items ${where}`);
    }
  }
  await Promise.all(['a', 'b', 'c', 'd'].map(write));
  const shelves = 'select status, items, length from memory_shelves where publisher_id = $1';
  const postings = `select from memory_postings where term = memory_term($1, 'two')`;
  expect(await sql(shelves)).toEqual([{ status: 'active', items: 4, length: 8 }]);
  expect(await sql(postings)).toHaveLength(4);
  await sql('delete from memory_items where publisher_id = $1');
  expect([await sql(shelves), await sql(postings)]).toEqual([[], []]);
});

test('searches that hang take two connections, and end with their cause', async () => {
  const { find } = await memoryOf(named({ only: 'word' }));
  const blocker = new pg.Client(stack.env.DATABASE_URL);
  await blocker.connect();
  try {
    await blocker.query('begin; lock memory_postings');
    const searches = Array.from({ length: 8 }, () => find('word').catch((error) => error.code));
    const waiting = `select from pg_locks where not granted and relation = 'memory_postings'::regclass
                     and database = (select oid from pg_database where datname = current_database())`;
    // Asked through the same pool, which therefore has room.
    await eventually(async () => expect(await db.queryOnce(waiting)).toHaveLength(2));
    expect(await Promise.all(searches.slice(0, 2))).toEqual(['search_timeout', 'search_timeout']);
    await blocker.query('rollback');
    expect(await Promise.all(searches.slice(2))).toEqual(Array(6).fill(['only']));
  } finally {
    await blocker.end();
  }
});
