// Fills Murmur's database with copies of a real finished run: running them would take an hour.
import type { Lab } from '../lab/lab.js';
import type { System } from '../lab/systems.js';
import { until } from '../lab/wait.js';
import { withAgents } from './agents.js';
import { runThreeSteps } from './runs.js';

export const RUN_TABLES = ['runs', 'run_heads', 'subtasks', 'tasks', 'attempts', 'events'];

/** The id of a three-step run to which nothing more will happen. */
export async function finishOneRun(lab: Lab, system: System): Promise<string> {
  const { runIds } = await withAgents(system, () => runThreeSteps(lab, system, { runs: 1 }));
  const settled = `select from runs r join run_heads h on h.run_id = r.id
                   where r.id = $1 and r.webhook_status = 'delivered'
                     and h.unsent_since is null and h.checked_at is null`;
  await until(
    30_000,
    'a run to settle',
    async () => (await system.sql(settled, runIds)).length > 0,
  );
  return runIds[0]!;
}

// Ids spread over their indexes as random ones do, and agree between the tables.
const copyOfId = (column: string): string => `left(${column}, 2) || left(md5(${column} || n), 24)`;

export async function cloneRun(
  system: System,
  runId: string,
  copies: number,
  tables = RUN_TABLES,
): Promise<void> {
  await Promise.all(
    tables.map((table) =>
      copyRows(system, table, runId, copies, ({ name, type }) => {
        if (/^(id|run_id|task_id|thread_id)$/.test(name)) return copyOfId(name);
        if (name === 'claim_hash') return 'sha256(claim_hash || int4send(n))';
        // One a second, the oldest first.
        return type.startsWith('timestamp')
          ? `${name} - (${copies + 1} - n) * interval '1s'`
          : name;
      }),
    ),
  );
}

/** Repeats a finished run's events until it has at least `count`. */
export async function lengthenLog(system: System, runId: string, count: number): Promise<void> {
  const [head] = await system.sql('select last_seq from run_heads where run_id = $1', [runId]);
  const length = Number(head!.last_seq);
  const copies = Math.ceil(count / length) - 1;
  await copyRows(system, 'events', runId, copies, ({ name }) =>
    name === 'seq' ? `seq + n * ${length}` : name,
  );
  const lastSeq = length * (copies + 1);
  await system.sql('update run_heads set last_seq = $2 where run_id = $1', [runId, lastSeq]);
}

/** Does now what autovacuum and the checkpointer would do in the middle of a slice. */
export async function settleDatabase(system: System): Promise<void> {
  await system.sql('vacuum analyze');
  await system.sql('checkpoint');
}

interface Column {
  name: string;
  type: string;
}

/** `valueOf` gives SQL over the original's columns and `n`, the number of the copy. */
async function copyRows(
  { sql }: System,
  table: string,
  runId: string,
  copies: number,
  valueOf: (column: Column) => string,
): Promise<void> {
  const columns = await sql<Column>(
    `select column_name as name, data_type as type from information_schema.columns
     where table_schema = 'public' and table_name = $1
       and is_identity = 'NO' and is_generated = 'NEVER'`,
    [table],
  );
  const copied = await sql<{ count: string }>(
    `with original as materialized (
       select * from ${table} where ${table === 'runs' ? 'id' : 'run_id'} = $1
     ), copy as (
       insert into ${table} (${columns.map(({ name }) => name).join(', ')})
       select ${columns.map(valueOf).join(', ')}
       from generate_series(1, ${copies}) as n, original order by n
       returning 1
     )
     select count(*) from copy`,
    [runId],
  );
  if (Number(copied[0]!.count) < copies) throw new Error(`${runId} has no rows in ${table}`);
}
