import type { Database } from '../../db/database.js';
import { inScope, type MemoryScope } from './scope.js';
import { termsOfQuery } from './terms.js';

export interface Ranked {
  id: string;
  score: number;
}

const K1 = 1.2;
const B = 0.75;

/** The scope's best items by BM25, the newer first among equals. Throws if `query` has no word. */
export async function rankByWords(
  db: Database,
  scope: MemoryScope,
  query: string,
  limit: number,
): Promise<Ranked[]> {
  const values: unknown[] = [termsOfQuery(query), limit];
  const visible = inScope(scope, values);
  return db.queryOnce<Ranked>(
    `with totals as (
       select count(*)::float8 as items, avg(term_count)::float8 as length
       from memory_items where ${visible}
     ), hits as (
       select id, key, term_count, (terms -> term)::float8 as times,
              count(*) over (partition by term)::float8 as holders
       from memory_items, unnest($1::text[]) term
       where terms ?| $1 and terms ? term and ${visible}
     )
     select id, sum(ln(1 + (items - holders + 0.5) / (holders + 0.5)) * times * ${K1 + 1}
                    / (times + ${K1} * (${1 - B} + ${B} * term_count / length))) as score
     from hits, totals group by id, key order by score desc, key desc limit $2`,
    values,
  );
}
