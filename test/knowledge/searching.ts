import { newId } from '../../src/base/ids.js';
import { indexed } from '../../src/knowledge/memory/item.js';

/** Stores items, given as rows or as their content, in this order. */
export async function store(db, publisherId: string, items) {
  const rows = items
    .map((item) => (typeof item === 'string' ? { content: item } : item))
    .map(({ title, content, tags = [], ...rest }) => ({
      id: newId('mem'),
      status: 'active',
      ...rest,
      ...indexed(title, content, tags),
    }));
  await db.query(
    `insert into memory_items (publisher_id, id, status, workspace_id, subject_id, pipeline_ids,
                               title, content, tags, terms, term_count)
     select $1, id, status, workspace_id, subject_id, pipeline_ids,
            title::json, content::json, tags::json, terms::jsonb, term_count
     from json_to_recordset($2) as given (
       id text, status text, workspace_id text, subject_id text, pipeline_ids text[],
       title text, content text, tags text, terms text, term_count integer)`,
    [publisherId, JSON.stringify(rows)],
  );
}
