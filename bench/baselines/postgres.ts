// Postgres alone, the limit: a start, a claim and a result are one statement each.
import { after, firstStage, type Run } from './plan.js';
import { announce, createQueue, pool, statement, sweepExpiredClaims, taskOf } from './queue.js';
import { postWebhook, serve } from './server.js';

type StoredRun = Run & { subtask: string; remaining: number };

const insertRun = statement(
  'start',
  `with run as (insert into runs values ($1, $2, $3, $4, 1))
   insert into tasks (run_id, subtask_id, index, input) values ($1, $4, 0, $5)`,
);

// The coalesce leaves the planner only the primary key.
const acceptResult = statement<StoredRun>(
  'accept',
  `with task as (
     update tasks set output = $5, expires_at = null
     where (run_id, subtask_id, index) = ($1, $2, $3) and claim = $4
       and coalesce(expires_at > now(), false)
     returning run_id
   )
   update runs set remaining = remaining - 1, due_since = case when remaining = 1 then now() end
   where id = (select run_id from task)
   returning id, pipeline, input, subtask, remaining`,
);

const readOutputs = statement<{ output: object }>(
  'outputs',
  'select output from tasks where run_id = $1 and subtask_id = $2 order by index',
);

const openNext = statement(
  'next',
  `with run as (
     update runs set subtask = $3, remaining = json_array_length($4), due_since = null
     where id = $1 and subtask = $2 returning id
   )
   insert into tasks (run_id, subtask_id, index, input)
   select id, $3, n - 1, input from run, json_array_elements($4) with ordinality as t (input, n)`,
);

const markDelivered = statement('delivered', 'update runs set due_since = null where id = $1');

const readOverdue = statement<StoredRun>(
  'overdue',
  `select * from runs where due_since < now() - interval '5 seconds'`,
);

/** Safe to repeat: the sweep does so for a run that a crash or a failed webhook left here. */
async function advance(run: StoredRun): Promise<void> {
  const outputs = (await readOutputs(run.id, run.subtask)).map(({ output }) => output);
  const next = after(run, { subtask: run.subtask, outputs });
  if ('output' in next) {
    await postWebhook(run.id, next.output);
    await markDelivered(run.id);
  } else {
    await openNext(run.id, run.subtask, next.subtask, JSON.stringify(next.inputs));
    announce(next.inputs.length);
  }
}

const advanceSoon = (run: StoredRun): void => void advance(run).catch(console.error);

async function main(): Promise<void> {
  await createQueue();
  await pool.query(`
    create table runs (
      id        text primary key,
      pipeline  text not null,
      input     json not null,
      subtask   text not null,
      remaining integer not null,
      due_since timestamptz
    );
    create index runs_due on runs (due_since) where due_since is not null`);
  sweepExpiredClaims();
  setInterval(() => void readOverdue().then((runs) => runs.forEach(advanceSoon)), 5000);
  serve({
    async start(run) {
      const { subtask, inputs } = firstStage(run);
      await insertRun(run.id, run.pipeline, run.input, subtask, inputs[0]);
      announce(1);
    },
    async submit(claim, result) {
      const [run] = await acceptResult(...taskOf(claim), claim, result);
      if (run?.remaining === 0) advanceSoon(run);
      return run !== undefined;
    },
  });
}

void main();
