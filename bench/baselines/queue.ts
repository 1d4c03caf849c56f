// The table of ready tasks that every baseline has, and the long-polls that wait on it.
import { randomBytes } from 'node:crypto';
import { Pool, type QueryResultRow } from 'pg';
import { CLAIM_TTL_MS, type Stage } from './plan.js';

export interface Task {
  /** Begins with the run's id and a dot, so that a result finds its run without a look-up. */
  claim: string;
  run_id: string;
  subtask_id: string;
  index: number;
  input: object;
}

// As many connections as Murmur has by default.
export const pool = new Pool({
  connectionString: process.env.DATABASE_URL,
  max: 10,
  idleTimeoutMillis: 300_000,
  // Or a plan that was cached for an empty table goes on scanning it through a fan-out.
  options: '-c enable_seqscan=off -c enable_bitmapscan=off -c jit=off',
});

/** A statement that is prepared once per connection. */
export function statement<Row extends QueryResultRow>(name: string, text: string) {
  return async (...values: unknown[]): Promise<Row[]> =>
    (await pool.query<Row>({ name, text, values })).rows;
}

export async function createQueue(): Promise<void> {
  await pool.query(`
    create table tasks (
      run_id     text not null,
      subtask_id text not null,
      index      integer not null,
      position   bigint generated always as identity,
      input      json not null,
      claim      text,
      expires_at timestamptz,
      output     json,
      primary key (run_id, subtask_id, index)
    );
    create index tasks_ready on tasks (position) where claim is null;
    create index tasks_held on tasks (expires_at) where expires_at is not null`);
}

const insertTasks = statement(
  'open',
  `insert into tasks (run_id, subtask_id, index, input)
   select $1, $2, n - 1, input from json_array_elements($3) with ordinality as t (input, n)
   on conflict do nothing`,
);

export async function openStage(runId: string, { subtask, inputs }: Stage): Promise<void> {
  await insertTasks(runId, subtask, JSON.stringify(inputs));
  announce(inputs.length);
}

const takeOldest = statement<Task>(
  'take',
  `update tasks
   set claim = concat_ws('.', run_id, subtask_id, index, $1::text),
       expires_at = now() + interval '${CLAIM_TTL_MS} ms'
   where ctid = (select ctid from tasks where claim is null
                 order by position limit 1 for update skip locked)
   returning claim, run_id, subtask_id, index, input`,
);

export function taskOf(claim: string): [runId: string, subtask: string, index: number] {
  const [runId = '', subtask = '', index] = claim.split('.');
  return [runId, subtask, Number(index)];
}

const waiting = new Set<() => void>();
let announcements = 0;

/** Wakes one long-poll per new task. A baseline is one process, so it needs no NOTIFY. */
export function announce(tasks: number): void {
  announcements++;
  for (const wake of [...waiting].slice(0, tasks)) wake();
}

export async function takeTask(waitMs: number, gone: AbortSignal): Promise<Task | undefined> {
  const until = Date.now() + waitMs;
  while (!gone.aborted) {
    const seen = announcements;
    const [task] = await takeOldest(randomBytes(16).toString('base64url'));
    if (task || Date.now() >= until) return task;
    if (seen !== announcements || gone.aborted) continue;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        waiting.delete(wake);
        clearTimeout(timer);
        gone.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, until - Date.now());
      gone.addEventListener('abort', wake);
      waiting.add(wake);
    });
  }
}

const releaseExpired = statement(
  'expire',
  'update tasks set claim = null, expires_at = null where expires_at < now() returning 1',
);

/** For the baselines that have no timer per claim. */
export function sweepExpiredClaims(): void {
  setInterval(() => void releaseExpired().then((rows) => announce(rows.length)), 1000);
}
