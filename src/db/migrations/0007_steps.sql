-- For `for_each`, `steps`, `stop_if` and `redo`.

alter table subtasks
  -- 1 once every element of its `for_each` has a task.
  add column listed     integer not null default 0,
  -- Its rows in `follow_ups`.
  add column unfollowed integer not null default 0,
  -- Tasks that a redo has replaced. No other count includes them.
  add column superseded integer not null default 0;

-- A subtask with steps has a task for each element, which no agent gets. It is `running` until it
-- has the element's row as its output, and is the parent of the tasks of the steps.
--
-- A redo makes new tasks. Each old one is `superseded`, and has its revision added to its path.
alter table tasks
  add column revision      integer not null default 0,
  -- How often its own `redo` has been set off, as counted against `max`.
  add column redos         integer not null default 0,
  -- The gate or the judge that sent it back.
  add column superseded_by text,
  drop constraint tasks_status_check,
  -- The rows that exist passed a stricter check, so they need not be read.
  add constraint tasks_status_check check (
    status in ('ready', 'claimed', 'waiting', 'parked', 'failed', 'done', 'skipped', 'running',
               'superseded')) not valid;

-- Tasks that have ended, and whose next step, `stop_if` or `redo` has yet to be seen to.
create table follow_ups (
  run_id       text not null,
  subtask_id   text not null,
  path         integer[] not null,
  publisher_id text not null,
  -- 'done', 'rejected', or the reason for which it failed.
  ending       text not null,
  primary key (run_id, subtask_id, path)
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        autovacuum_vacuum_cost_delay = 0, vacuum_truncate = off);

-- The retention of 0.1.0 does not know `follow_ups`.
create function delete_follow_ups() returns trigger language plpgsql as $$
begin
  delete from follow_ups where run_id = old.run_id;
  return null;
end $$;

create trigger delete_follow_ups after delete on deleted_runs
for each row execute function delete_follow_ups();
