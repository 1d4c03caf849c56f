-- What the reconciler needs in order to find runs that their workflows have left waiting.

-- While a webhook is due: when to make sure that Temporal has an activity for it.
alter table run_heads add column webhook_check_at timestamptz;
create index run_heads_webhooks on run_heads (webhook_check_at)
  where webhook_check_at is not null and checked_at is not null;
update run_heads set webhook_check_at = now() + interval '20 seconds'
where checked_at is not null
  and exists (select from runs where id = run_id and ended_at is not null);

-- A gate of a run that has ended has no deadline; a retry gives it a new one.
update tasks set gate_until = null
where gate_until is not null
  and exists (select from runs where runs.id = run_id and ended_at is not null);

-- The task queues that this database's workers have served.
create table task_queues (
  name         text primary key,
  served_at    timestamptz not null default now(),
  -- Workflows that began on it before this are known to have a run here.
  listed_until timestamptz not null default now()
);

-- Processes keep pipelines by key. A sequence goes back when commits are lost, and would give a
-- key that they remember to another pipeline. The clock does not, and stays below 2^53.
alter table pipelines alter key drop identity;
alter table pipelines alter key set default (extract(epoch from clock_timestamp()) * 1e6)::bigint;
