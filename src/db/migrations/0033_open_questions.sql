-- Gates and asks across runs, in the order in which they opened. Triggers keep the table, so it has
-- what a process of 0.1.0 opens and answers too, and `tasks` needs no new index.
--
-- Only runs that have not ended have rows. A row can outlast its question: the clock closes a gate,
-- and the end of its claim closes an ask, so a reader checks both.
create table open_questions (
  -- The gate's task, or the ask.
  id           text primary key,
  run_id       text not null,
  publisher_id text not null,
  pipeline_id  text not null,
  subtask_id   text not null,
  -- Where that is a step: the subtask that has the steps.
  step_of      text,
  kind         text not null check (kind in ('approval', 'input', 'ask')),
  -- New each time that it opens, as a gate does again when its run is retried.
  opened_at    timestamptz not null,
  -- Of a gate.
  gate_until   timestamptz,
  -- Of an ask.
  claim_hash   bytea
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        vacuum_truncate = off);
create index open_questions_in_order on open_questions (publisher_id, opened_at, id);
create index open_questions_by_run on open_questions (run_id, subtask_id, opened_at);

-- Only a pipeline's definition and the log say what kind a gate is. This reads the newest event
-- that opened one of the subtask's gates.
create function last_gate_opened(of_run text, of_subtask text, out kind text, out ts timestamptz)
language plpgsql stable set enable_sort = off as $$
begin
  select case when strpos(payload, '"reason_code":"INPUT_REQUIRED"') > 0
              then 'input' else 'approval' end, e.ts
  into kind, ts
  from events e
  where run_id = of_run and type = 'run.awaiting_input'
    and strpos(payload, '"reason_code":"TOOL_APPROVAL_REQUIRED"') = 0
    and strpos(payload, '"subtask_id":' || to_json(of_subtask)::text) > 0
  order by seq desc limit 1;
  kind := coalesce(kind, 'approval');
end $$;

-- Takes a task's `parent_id`. The parent of a step is its row, and only a row is ever `running`.
create function step_of(parent text) returns text
language plpgsql stable strict set enable_seqscan = off as $$
begin
  return (select subtask_id from tasks where id = parent and status = 'running');
end $$;

-- The two that list run as their transaction commits. The log has the gate's event by then, and a
-- question that was long in the making does not appear among older ones. They take no lock, since
-- one run's 100,000 gates would then hold up those of every other.
create function list_gate() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  insert into open_questions (id, run_id, publisher_id, pipeline_id, subtask_id, step_of, kind,
                              opened_at, gate_until)
  select t.id, r.id, r.publisher_id, r.pipeline_id, t.subtask_id, step_of(t.parent_id),
         -- The newest, since any number of deleted rows may come before the oldest.
         coalesce((select kind from open_questions
                   where run_id = new.run_id and subtask_id = new.subtask_id
                   order by opened_at desc limit 1),
                  (last_gate_opened(new.run_id, new.subtask_id)).kind),
         clock_timestamp(), t.gate_until
  -- Where gates are rare the planner would look the task up in `tasks_gates`, and walk all of it.
  from (select id, subtask_id, parent_id, gate_until from tasks where id = new.id offset 0) t,
       runs r
  where t.gate_until is not null and r.id = new.run_id and r.ended_at is null
  on conflict (id) do nothing;
  return null;
end $$;

create function list_ask() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  insert into open_questions (id, run_id, publisher_id, pipeline_id, subtask_id, step_of, kind,
                              opened_at, claim_hash)
  select new.id, r.id, r.publisher_id, r.pipeline_id, a.subtask_id,
         step_of((select parent_id from tasks where id = a.task_id)), 'ask', clock_timestamp(),
         a.claim_hash
  from attempts a, runs r
  where a.claim_hash = new.claim_hash and r.id = new.run_id and r.ended_at is null
  on conflict (id) do nothing;
  return null;
end $$;

create function unlist_question() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  delete from open_questions where id = old.id;
  return null;
end $$;

create function unlist_run() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  delete from open_questions where run_id = old.id;
  return null;
end $$;

-- Claims and results do not name `gate_until`, so they do not even test these conditions.
create constraint trigger list_new_gate after insert on tasks initially deferred
for each row when (new.gate_until is not null) execute function list_gate();

create constraint trigger list_gate_again after update of gate_until on tasks initially deferred
for each row when (new.gate_until is not null) execute function list_gate();

create trigger unlist_gate after update of gate_until on tasks
for each row when (old.gate_until is not null) execute function unlist_question();

create constraint trigger list_ask after insert on asks initially deferred
for each row when (new.status = 'open') execute function list_ask();

create trigger unlist_ask after update of status on asks
for each row when (old.status = 'open' and new.status <> 'open') execute function unlist_question();

create trigger unlist_run after update of ended_at on runs
for each row when (old.ended_at is null and new.ended_at is not null) execute function unlist_run();

-- What is open now. The tables are locked, so it is found by the indexes of open gates and of open
-- attempts, and nothing that has ended is read.
set local enable_seqscan = off;
set local jit = off;

-- The gates of a subtask have one timeout, so their deadlines are as far apart as their openings.
with gates as materialized (
  select id, run_id, subtask_id, parent_id, gate_until from tasks where gate_until is not null
), asking as materialized (
  select g.*, r.publisher_id, r.pipeline_id, opened.kind, coalesce(opened.ts, r.created_at) as ts
  from (select run_id, subtask_id, max(gate_until) as latest from gates group by 1, 2) g
  cross join lateral (select * from runs where id = g.run_id and ended_at is null offset 0) r,
  last_gate_opened(g.run_id, g.subtask_id) opened
)
insert into open_questions (id, run_id, publisher_id, pipeline_id, subtask_id, step_of, kind,
                            opened_at, gate_until)
select id, run_id, publisher_id, pipeline_id, subtask_id, step_of(parent_id), kind,
       least(ts - (latest - gate_until), now()), gate_until
from gates join asking using (run_id, subtask_id);

insert into open_questions (id, run_id, publisher_id, pipeline_id, subtask_id, step_of, kind,
                            opened_at, claim_hash)
select k.id, r.id, r.publisher_id, r.pipeline_id, a.subtask_id,
       step_of((select parent_id from tasks where id = a.task_id)), 'ask', k.created_at,
       a.claim_hash
from attempts a,
lateral (select * from asks
         where run_id = a.run_id and claim_hash = a.claim_hash and status = 'open' offset 0) k,
lateral (select * from runs where id = k.run_id and ended_at is null offset 0) r
where a.ended_at is null;

set local enable_seqscan to default;
set local jit to default;

-- A process of 0.1.0 has no route for the new kind, so it refuses such a token everywhere. The rows
-- that exist passed a stricter check, and need not be read.
alter table tokens
  drop constraint tokens_kinds_check,
  add constraint tokens_kinds_check
    check (kinds <> '{}' and kinds <@ '{admin,runner,agent,approver}') not valid;
