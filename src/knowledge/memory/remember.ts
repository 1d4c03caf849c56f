import { newId, sha256 } from '../../base/ids.js';
import type { Sql } from '../../db/database.js';
import { lockSources } from './change.js';
import { indexInTurns } from './indexing.js';
import type { MemoryStatus } from './item.js';
import type { Note } from './note.js';
import { type Row, writeItems } from './write.js';

interface Labels {
  publisher_id: string;
  pipeline_id: string;
  workspace_id: string | null;
  subject_id: string | null;
}

/**
 * Stores a run's notes in its scope, and answers with how many were new. One that a run has left
 * before stays as it is, so what was edited or archived is not proposed again.
 */
export async function rememberNotes(
  tx: Sql,
  runId: string,
  status: MemoryStatus,
  notes: Note[],
): Promise<number> {
  if (notes.length === 0) return 0;
  const [run] = await tx.query<Labels>(
    'select publisher_id, pipeline_id, workspace_id, subject_id from runs where id = $1',
    [runId],
  );
  const { publisher_id: publisherId, pipeline_id, workspace_id, subject_id } = run!;
  const scope = { workspace_id, subject_id, pipeline_ids: [pipeline_id] };
  const byDigest = new Map<string, Note>();
  for (const note of notes) {
    const digest = sha256(JSON.stringify([scope, note.title, note.content])).toString('hex');
    if (!byDigest.has(digest)) byDigest.set(digest, note);
  }
  const digests = [...byDigest.keys()].map((digest) => Buffer.from(digest, 'hex'));
  const texts = await indexInTurns([...byDigest.values()]);

  await lockSources(tx, publisherId);
  const known = await tx.queryOnce<{ id: string | null }>(
    `select (select item_id from memory_sources
             where publisher_id = $1 and digest = wanted limit 1) as id
     from unnest($2::bytea[]) with ordinality as given (wanted, place) order by place`,
    [publisherId, digests],
  );
  const rows: Row[] = [];
  const ids = texts.map((text, at) => {
    const id = known[at]!.id ?? newId('mem');
    if (known[at]!.id !== null) return id;
    rows.push({ id, status, ...scope, external_id: null, source_run_id: runId, text });
    return id;
  });
  await writeItems(tx, publisherId, rows);
  await tx.queryOnce(
    `insert into memory_sources (publisher_id, source_run_id, subject_id, item_id, digest)
     select $1, $2, $3, * from unnest($4::text[], $5::bytea[])`,
    [publisherId, runId, subject_id, ids, digests],
  );
  return rows.length;
}
