import { LRUCache } from 'lru-cache';
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import { createMask } from '../../redaction/mask.js';
import { type BothWays, bothWays } from '../../redaction/places.js';
import { type TaskMask, taskMask } from '../../redaction/task-mask.js';

/** SQL for the index of a task's element, or null. A superseded task's path ends in its revision. */
export const ELEMENT_INDEX = `path[cardinality(path) - (status = 'superseded')::integer]`;

interface Tagged {
  hidden: JsonText;
  init: BothWays | undefined;
}

// By run. A run's input never changes, and may be a table of 16 MiB, which would otherwise be read
// twice and cut up again for each look at one of its gates.
const recent = new LRUCache<string, Tagged>({
  max: 1000,
  maxSize: 64 * 1024 * 1024,
  sizeCalculation: ({ hidden, init }) =>
    hidden.length + (init ? init.real.text.length + init.shown.text.length : 0),
  ttl: 60_000,
  ttlAutopurge: true,
});

/** Hides a run's tagged fields in its tasks. The caller has checked whose run it is. */
export async function readTaskMask(sql: Sql, runId: string, pipeline: Pipeline): Promise<TaskMask> {
  const tagged = recent.get(runId) ?? (await readTagged(sql, runId));
  return taskMask(createMask(tagged?.hidden ?? null), tagged?.init, pipeline.subtasks);
}

async function readTagged(sql: Sql, runId: string): Promise<Tagged | undefined> {
  const [row] = await sql.query<{ hidden: JsonText; real: JsonText; shown: JsonText | null }>(
    `select hidden_values as hidden, shown_input as shown,
            case when shown_input is not null then input end as real
     from runs where id = $1 and hidden_values is not null`,
    [runId],
  );
  if (!row) return undefined;
  const { hidden, real, shown } = row;
  const tagged = { hidden, init: shown === null ? undefined : bothWays(real, shown) };
  recent.set(runId, tagged);
  return tagged;
}
