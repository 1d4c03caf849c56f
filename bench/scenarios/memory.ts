import { Client } from 'pg';
import { settleDatabase } from '../drive/clone.js';
import { addNotes, searchNotes, zipfWriter } from '../drive/notes.js';
import { alternate, timeMs } from '../drive/rounds.js';
import type { Lab } from '../lab/lab.js';
import { type Publishing, startMurmur } from '../lab/systems.js';
import { figure, type Finding, type Outcome, ratio } from '../report/findings.js';

interface Searcher {
  name: string;
  search(question: string): Promise<unknown[]>;
}

/** The least that a search can do: prepared, on an open connection, with no HTTP and no token. */
const TS_RANK = `
  select id, content from notes
  where publisher_id = 'ours' and status = 'active' and terms @@ $1::tsquery
  order by ts_rank(terms, $1::tsquery) desc limit 10`;

export async function memory(lab: Lab): Promise<Outcome> {
  const writer = zipfWriter(1_234_567);
  const questions = Array.from({ length: lab.size(100, 5) }, () => writer.question());
  const notes = Array.from({ length: lab.size(100_000, 2000) }, () => writer.note());
  const some = notes.slice(0, notes.length / 10);
  const handful = notes.slice(0, notes.length / 100);

  const [small, large] = [await startMurmur(lab, 'few'), await startMurmur(lab, 'many')];
  const few = await fill(small, some);
  const many = await fill(large, notes);
  const storage = await bytesForEach(large, notes.length);
  const beside = await fill(await large.addPublisher(), handful, ` beside ${figure(notes.length)}`);
  const alone = await fill(await startMurmur(lab, 'alone'), handful);
  const fewRanked = await tsRank(lab, some, questions);
  const manyRanked = await tsRank(lab, notes, questions);
  for (const { system } of [few, many, alone]) await settleDatabase(system);

  /** The mean, so that the questions with the commonest words count for what they cost. */
  async function slice(searcher: Searcher): Promise<number> {
    let found = 0;
    const ms = await timeMs(async () => {
      for (const question of questions) found += (await searcher.search(question)).length;
    });
    if (found < questions.length) throw new Error(`${searcher.name} found only ${found} items`);
    return ms / questions.length;
  }
  const searchers = [fewRanked, few, many, manyRanked, alone, beside];
  const rounds = await alternate<Searcher, number>(lab, searchers, { warmUp: slice, slice });
  const series = { what: 'A search', unit: 'ms', samples: rounds((ms) => ms) };
  return {
    findings: [
      ratio(series, few.name, fewRanked.name, { atMost: 3 }),
      ratio(series, many.name, few.name, { atMost: 10 }),
      ratio(series, many.name, manyRanked.name, { atMost: 3 }),
      ratio(series, beside.name, alone.name),
      { what: `Storing ${many.name} of 500 bytes`, value: many.perSecond, unit: 'a second' },
      storage,
    ],
  };
}

async function fill(
  system: Publishing,
  notes: string[],
  where = '',
): Promise<Searcher & { system: Publishing; perSecond: number }> {
  const items = notes.map((content) => ({ content }));
  const ms = await timeMs(() => addNotes(system, items));
  return {
    name: `${figure(notes.length)} items${where}`,
    system,
    perSecond: (notes.length * 1000) / ms,
    search: (question) => searchNotes(system, question),
  };
}

async function bytesForEach({ sql }: Publishing, items: number): Promise<Finding> {
  const [all] = await sql<{ bytes: number }>(
    `select sum(pg_total_relation_size(oid))::float8 as bytes from pg_class
     where relkind = 'r' and relname like 'memory%'`,
  );
  return { what: 'Disk for each item', value: all!.bytes / items / 1024, unit: 'KiB' };
}

/** Postgres's own ranking of the same notes, for any of the same words, with a GIN index. */
async function tsRank(lab: Lab, notes: string[], questions: string[]): Promise<Searcher> {
  const { url, sql } = await lab.servers.createDatabase(`ts-rank-${notes.length}`);
  await sql(
    `create table notes as
     select id, 'ours' as publisher_id, 'active' as status, content,
            to_tsvector('english', content) as terms
     from unnest($1::text[]) with ordinality as given (content, id)`,
    [notes],
  );
  await sql('create index on notes using gin (terms)');
  await sql('vacuum analyze');
  const parsed = await sql<{ question: string; terms: string }>(
    `select question, replace(plainto_tsquery('english', question)::text, '&', '|') as terms
     from unnest($1::text[]) question`,
    [questions],
  );
  const termsOf = new Map(parsed.map(({ question, terms }) => [question, terms]));
  const client = new Client(url).on('error', () => undefined);
  await client.connect();
  lab.defer(() => client.end());
  await client.query('set jit = off');
  return {
    name: `ts_rank over ${figure(notes.length)}`,
    search: async (question) =>
      (await client.query<object>({ name: 'rank', text: TS_RANK, values: [termsOf.get(question)] }))
        .rows,
  };
}
