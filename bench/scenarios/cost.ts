// What one three-step run asks of each system's servers.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { AGENTS, byRest, type Connect, withAgents } from '../drive/agents.js';
import { runThreeSteps } from '../drive/runs.js';
import { historyCost } from '../lab/history.js';
import type { Lab } from '../lab/lab.js';
import { trackStatements } from '../lab/servers.js';
import { startSystems, type System } from '../lab/systems.js';
import { labelOf } from '../options.js';
import { figure, type Finding, type Outcome } from '../report/findings.js';

type Costs = Record<string, number>;

const EVENTS = 'History events';

/** Like a real agent, it holds a task for long enough that the claim gets a signal of its own. */
const slowly: Connect = (url, token) => {
  const agent = byRest(url, token);
  return { ...agent, submit: (task) => sleep(1500).then(() => agent.submit(task)) };
};

export async function cost(lab: Lab): Promise<Outcome> {
  const systems = await startSystems(lab);
  const costs: Costs[] = [];
  const columns = systems.map(({ name }) => labelOf(name));
  // Few at a time, so that no claim lasts long.
  for (const system of systems) costs.push(await costsOf(lab, system, byRest, 4));
  for (const system of systems.filter(({ name }) => name === 'murmur')) {
    costs.push(await costsOf(lab, system, slowly, AGENTS));
    columns.push('Murmur, slow agents');
  }

  const rows = [...new Set(costs.flatMap((each) => Object.keys(each)))].map((what) => [
    what,
    ...costs.map((each) => (what in each ? figure(each[what]!) : '')),
  ]);
  const murmur = costs[systems.findIndex(({ name }) => name === 'murmur')];
  const what = 'History events of a three-step run';
  const findings: Finding[] = murmur
    ? [{ what, value: murmur[EVENTS]!, unit: 'events', detail: 'mean', target: { atMost: 30 } }]
    : [];
  const heading = ['For each three-step run', ...columns];
  return { findings, tables: [[heading, ...rows]] };
}

async function costsOf(
  lab: Lab,
  system: System,
  connect: Connect,
  inFlight: number,
): Promise<Costs> {
  const runs = lab.size(200, 4);
  let runIds: string[] = [];
  const bytesBefore = await storedBytes(system);
  const statements = await countStatements(lab, system, runs, async () => {
    const work = () => runThreeSteps(lab, system, { runs, inFlight });
    ({ runIds } = await withAgents(system, work, { connect }));
    await lab.quiet();
  });
  const costs = {
    ...statements,
    'Bytes in Postgres, with indexes': ((await storedBytes(system)) - bytesBefore) / runs,
  };
  if (system.name !== 'murmur' && system.name !== 'temporal') return costs;
  const history = await historyCost(lab, runIds.slice(0, 100));
  return {
    ...costs,
    'Bytes in history': history.bytes,
    [EVENTS]: history.events,
    'Workflow tasks': history.workflowTasks,
    'Billable actions, estimated from history': history.actions,
  };
}

/** Also writes each statement's share to a file beside the logs. */
async function countStatements(
  { servers, logDir }: Lab,
  system: System,
  runs: number,
  work: () => Promise<unknown>,
): Promise<Costs> {
  const [database] = await system.sql('select current_database() as name');
  await trackStatements(servers.sql, 'all');
  await servers.sql('select pg_stat_statements_reset()');
  await work();
  await trackStatements(servers.sql, 'none');
  const rows = await servers.sql<{ query: string; toplevel: boolean; calls: number; ms: number }>(
    `select regexp_replace(query, '\\s+', ' ', 'g') as query, toplevel,
            calls / $2::float as calls, total_exec_time / $2 as ms
     from pg_stat_statements join pg_database on oid = dbid
     where datname = $1 order by ms desc`,
    [database!.name, runs],
  );
  const lines = rows.map(({ ms, calls, toplevel, query }) =>
    [figure(ms), figure(calls), toplevel ? 'sent' : 'nested', query].join('\t'),
  );
  const file = join(logDir, `${system.name}-statements.tsv`);
  appendFileSync(file, ['ms a run\tcalls a run\tlevel\tstatement', ...lines, ''].join('\n'));
  const calls = (toplevel: boolean): number =>
    rows.reduce((sum, row) => sum + (row.toplevel === toplevel ? row.calls : 0), 0);
  return { 'SQL statements sent': calls(true), 'SQL statements inside functions': calls(false) };
}

async function storedBytes({ sql }: System): Promise<number> {
  const [row] = await sql(
    `select sum(pg_relation_size(relid) + pg_indexes_size(relid))::float as bytes
     from pg_stat_user_tables`,
  );
  return row!.bytes;
}
