// BM25 over the shelves and postings that the triggers of `memory_items` keep. Every figure in a
// score is taken from the shelves in scope, so no other item has any bearing on it.
import { MurmurError } from '../../base/errors.js';
import { createLines } from '../../base/lines.js';
import type { Database } from '../../db/database.js';
import { sqlState } from '../../db/faults.js';
import { inScope, type MemoryScope } from './scope.js';
import { termsOfQuery } from './terms.js';

export interface Ranked {
  id: string;
  score: number;
}

const K1 = 1.2;
const B = 0.75;
/** Each term's share is rounded to this, so that a sum does not depend on the order of adding. */
const PRECISION = 1e9;

const LONGEST_SEARCH_MS = 3000;
const CONNECTIONS_PER_PUBLISHER = 2;
const QUERY_CANCELED = '57014';

const enter = createLines(CONNECTIONS_PER_PUBLISHER, {
  ms: 10_000,
  error: new MurmurError(
    'rate_limited',
    'rate_limited',
    'Too many searches of this memory are waiting; try again in a moment.',
    { retryAfterSeconds: 1 },
  ),
});

// A table that has just been filled has no statistics, and a bitmap scan reads the table even
// where the index would do. A sort of all matches is slower than a hash of them.
const SETTINGS = `
  select set_config('statement_timeout', '${LONGEST_SEARCH_MS}', true),
         set_config('enable_bitmapscan', 'off', true),
         set_config('enable_sort', 'off', true),
         set_config('work_mem', '16MB', true),
         set_config('plan_cache_mode', 'force_generic_plan', true)`;

/** The scope's best items, the newer first among equals. Throws if `query` has no word. */
export async function rankByWords(
  db: Database,
  scope: MemoryScope,
  query: string,
  limit: number,
): Promise<Ranked[]> {
  const values: unknown[] = [scope.publisherId, termsOfQuery(query), limit];
  const text = ranking(scope, values);
  const leave = await enter(scope.publisherId);
  try {
    return await db.transaction((tx) => {
      tx.write(SETTINGS, []);
      return tx.query<Ranked>(text, values);
    });
  } catch (error) {
    if (sqlState(error) !== QUERY_CANCELED) throw error;
    const message = `The search took over ${LONGEST_SEARCH_MS / 1000} s: try again, with fewer words.`;
    throw new MurmurError('unavailable', 'search_timeout', message, { retryAfterSeconds: 1 });
  } finally {
    leave();
  }
}

/** `offset 0` keeps each subquery as it is written: one look into an index for each outer row. */
function ranking(scope: MemoryScope, values: unknown[]): string {
  const subject = scope.task ? (scope.task.subjectId ?? '') : scope.subjectId;
  // A task or a subject has a few shelves, and each is looked up. A publisher may have thousands.
  const [narrowed, onShelves] =
    subject === undefined
      ? ['true', '(shelf in (select id from shelves)) is true']
      : [
          `coalesce(subject_id, '') in ('', $${values.push(subject)}::text)`,
          'shelf = any(array(select id from shelves))',
        ];
  const postings = `memory_postings where term = asked.term and ${onShelves}`;
  return `
    with shelves as materialized (
      select id, items, length from memory_shelves where ${inScope(scope, values)} and ${narrowed}
    ), totals as (
      select sum(items)::float8 as items, (sum(length) / sum(items))::float8 as usual_length
      from shelves
    ), weights as materialized (
      select term, ln((items + 1) / (holders + 0.5)) * ${(K1 + 1) * PRECISION} as weight,
             ${K1 * B} / usual_length as per_length
      from totals,
           (select memory_term($1, word) as term from unnest($2::text[]) word offset 0) asked,
           lateral (select count(*)::float8 as holders from ${postings}) counted
      where holders > 0
    ), best as (
      select item, sum(round(weight * times / (times + per_length * length + ${K1 * (1 - B)}))) as sum
      from weights asked, lateral (select item, times, length from ${postings} offset 0) found
      group by item order by sum desc, item desc limit $3
    )
    select (select id from memory_items where key = item) as id, sum / ${PRECISION} as score
    from best order by sum desc, item desc`;
}
