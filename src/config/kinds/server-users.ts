import { quote } from '../../base/wording.js';
import type { Sql } from '../../db/database.js';
import type { SubtaskEntry } from '../../pipeline/model/definition.js';

interface Subtasks {
  subtasks: SubtaskEntry[];
}

/** A pipeline that can be started, or a run that is not over, whose tasks get the server's tools. */
export async function userOfServer(
  tx: Sql,
  publisherId: string,
  id: string,
): Promise<string | undefined> {
  // Postgres only narrows them down: as JSON it could not read a definition with a NUL in it.
  const candidates = await tx.query<{ key: number; id: string; run_id: string | null }>(
    `select key, id, run_id
       from ((select distinct on (id) key, null as run_id
                from pipelines left join archived_pipelines using (publisher_id, id)
               where publisher_id = $1 and version > 0 and archived_at is null
               order by id, version desc)
             union all
             select pipeline_key, min(id) from runs
              where publisher_id = $1 and ended_at is null
              group by pipeline_key) used
       join pipelines using (key)
      where strpos(definition, $2) > 0
      order by run_id nulls first, id`,
    [publisherId, JSON.stringify(id)],
  );
  for (const candidate of candidates) {
    const [row] = await tx.query<{ definition: string }>(
      'select definition from pipelines where key = $1',
      [candidate.key],
    );
    // One that has `tools` is stored in a wrapper.
    const { definition } = JSON.parse(row?.definition ?? '{}') as { definition?: Subtasks };
    if (!definition?.subtasks.some((subtask) => names(subtask, id))) continue;
    return candidate.run_id
      ? `the unfinished run ${candidate.run_id}`
      : `the pipeline ${quote(candidate.id)}`;
  }
  return undefined;
}

function names({ tools = [], steps = [] }: SubtaskEntry, id: string): boolean {
  return tools.some(({ server }) => server === id) || steps.some((step) => names(step, id));
}
