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

-- A subtask's tasks at one path, of every revision. Where most runs are small, the planner finds
-- `tasks_in_order` as good for this, and would walk all of a large run for each element.
create function tasks_at(of_run text, of_subtask text, at_path integer[]) returns setof tasks
language plpgsql stable rows 1 set enable_sort = off set plan_cache_mode = force_generic_plan as $$
begin
  return query select * from tasks
               where run_id = of_run and subtask_id = of_subtask
                 and path >= at_path and path < at_path || 2147483647
               order by path;
end $$;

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

-- `accept_masked_results`, for a batch in which some results are to be followed up. The answer also
-- says whether the run has ready tasks.
create function accept_followed_results(
  of_run text, max_tasks integer, claims bytea[], results text[], agent_notes text[],
  spawns integer[], spawn_inputs text[], payloads text[], actions text[], masked boolean[],
  followed_tasks text[]
) returns json language plpgsql
set plan_cache_mode = force_generic_plan
set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
declare
  answer json := accept_masked_results(of_run, max_tasks, claims, results, agent_notes, spawns,
                                       spawn_inputs, payloads, actions, masked);
  ended text[] := array(select followed_tasks[place::integer]
                        from json_array_elements_text(answer -> 'accepted') as place);
begin
  with noted as (
    insert into follow_ups (run_id, subtask_id, path, publisher_id, ending)
    select run_id, subtask_id, path, publisher_id, 'done' from tasks where id = any(ended)
    returning subtask_id
  )
  update subtasks s set unfollowed = unfollowed + n.tasks
  from (select subtask_id, count(*) as tasks from noted group by 1) n
  where s.run_id = of_run and s.subtask_id = n.subtask_id;
  if not found then return answer; end if;

  update run_heads set stepping_since = clock_timestamp()
  where run_id = of_run and stepping_since is null;
  -- A subtask with steps has no lease, which keeps its running rows from counting as ready.
  return json_build_object(
    'accepted', answer -> 'accepted', 'steps', answer -> 'steps',
    'has_ready', exists (select from subtasks
                         where run_id = of_run and claim_ttl_ms is not null
                           and total > claimed + waiting + parked + failed + done + skipped));
end $$;
