import type { Sql } from '../../db/database.js';
import type { ItemFields } from './check.js';
import type { Indexed } from './item.js';

export interface Row extends Omit<ItemFields, 'title' | 'content' | 'tags'> {
  id: string;
  text: Indexed;
  /** Ignored for an item that exists. */
  source_run_id?: string;
}

const ROWS_PER_STATEMENT = 500;

/** Inserts or replaces items. Answers with the ids of those that are not as they were. */
export async function writeItems(tx: Sql, publisherId: string, all: Row[]): Promise<string[]> {
  const written: string[] = [];
  for (let at = 0; at < all.length; at += ROWS_PER_STATEMENT) {
    const rows = all.slice(at, at + ROWS_PER_STATEMENT);
    const changed = await tx.queryOnce<{ id: string }>(UPSERT, [
      publisherId,
      ...(
        ['id', 'status', 'workspace_id', 'subject_id', 'external_id', 'source_run_id'] as const
      ).map((column) => rows.map((row) => row[column])),
      rows.map((row) => row.pipeline_ids && JSON.stringify(row.pipeline_ids)),
      ...(['title', 'content', 'tags', 'terms', 'term_count'] as const).map((column) =>
        rows.map((row) => row.text[column]),
      ),
    ]);
    written.push(...changed.map(({ id }) => id));
  }
  return written;
}

const compared = (table: string): string =>
  ['status', 'workspace_id', 'subject_id', 'external_id', 'pipeline_ids']
    .concat('title::text', 'content::text', 'tags::text')
    .map((column) => `${table}.${column}`)
    .join(', ');

const UPSERT = `
  insert into memory_items as old (publisher_id, id, status, workspace_id, subject_id, external_id,
                                   source_run_id, pipeline_ids, title, content, tags, terms,
                                   term_count)
  select $1, id, status, workspace_id, subject_id, external_id, source_run_id,
         nullif(array(select json_array_elements_text(pipeline_ids)), '{}'),
         title, content, tags, terms, term_count
  from unnest($2::text[], $3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::json[],
              $9::json[], $10::json[], $11::json[], $12::jsonb[], $13::integer[])
       as given (id, status, workspace_id, subject_id, external_id, source_run_id, pipeline_ids,
                 title, content, tags, terms, term_count)
  on conflict (publisher_id, id) do update
  set status = excluded.status, workspace_id = excluded.workspace_id,
      subject_id = excluded.subject_id, external_id = excluded.external_id,
      pipeline_ids = excluded.pipeline_ids, title = excluded.title, content = excluded.content,
      tags = excluded.tags, terms = excluded.terms, term_count = excluded.term_count,
      updated_at = clock_timestamp()
  where (${compared('old')}) is distinct from (${compared('excluded')})
  returning id`;
