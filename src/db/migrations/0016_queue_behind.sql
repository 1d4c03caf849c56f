-- A task that was given up goes behind the others, and a claim can be set aside.

-- While the claim is set aside: the time that was left until `max_until`, and until `expires_at`.
alter table attempts add column aside_time_left interval, add column aside_lease_left interval;

-- A place behind every task that exists.
create function last_position() returns bigint language sql as $$
  select nextval(pg_get_serial_sequence('tasks', 'position'))
$$;

drop function enqueue_tasks;

-- As in 0009_queue_enqueue.sql. With `behind`, the tasks are queued as if they and their run were
-- new. They keep their priority, and their own `position`, by which lists are ordered.
create function enqueue_tasks(
  of_run text, task_ids text[], rules jsonb, has_steps boolean, behind boolean default false
) returns void language plpgsql set plan_cache_mode = force_generic_plan
set enable_sort = off set enable_seqscan = off set enable_bitmapscan = off as $$
declare
  run record;
  run_age bigint;
  rule record;
  head ruled_tasks;
begin
  select pipeline_id, priority, assign_to into run from runs where id = of_run;
  if rules is null and run.priority = 0 and run.assign_to is null then
    insert into ready_tasks (position, task_id, run_id, publisher_id, pipeline_id, pipeline_path,
                             checked)
    select case when behind then last_position() else position end,
           id, run_id, publisher_id, run.pipeline_id, publisher_id || '/' || run.pipeline_id, true
    from tasks where id = any(task_ids)
    on conflict do nothing;
    return;
  end if;

  if has_steps and not behind then
    run_age := (select position from tasks where run_id = of_run order by position limit 1);
  end if;
  for rule in
    select t.subtask_id, t.ids, r.*
    from (select subtask_id, array_agg(id) as ids from tasks where id = any(task_ids) group by 1) t
    cross join jsonb_to_record(coalesce(rules -> t.subtask_id, '{}')) as r (
      step integer, assign_to text, cap text, cap_max integer, distinct_in_row text[],
      distinct_in_run text[], personal boolean, watched boolean)
  loop
    rule.assign_to := coalesce(rule.assign_to, run.assign_to, '');
    if rule.distinct_in_run is not null then
      update subtasks set distinct_from = rule.distinct_in_run
      where run_id = of_run and subtask_id = rule.subtask_id and distinct_from is null;
      -- A task that returns to the queue may come before these.
      for head in select * from first_of_peers(of_run, rule.subtask_id) loop
        update ruled_tasks set lane = null where run_id = of_run and rank = head.rank;
      end loop;
    end if;

    with given as materialized (
      select id, case when behind then last_position() else position end as position, publisher_id,
             publisher_id || ' ' || run.pipeline_id || ' ' || rule.cap as cap,
             case when rule.distinct_in_row is null then '{}'
                  else in_lane_order(agents_of_row(of_run, rule.distinct_in_row, path[1]))
             end as agents
      from tasks where id = any(rule.ids)
    )
    insert into ruled_tasks (run_id, rank, task_id, publisher_id, pipeline_id, subtask_id, lane,
                             assignee, cap, cap_max, row_agents, excluded, peers, personal, watched,
                             new_keys)
    select of_run,
           queue_rank(run.priority, coalesce(run_age, position), coalesce(rule.step, 0), position),
           id, publisher_id, run.pipeline_id, rule.subtask_id,
           case when rule.distinct_in_run is null then
             lane_of(rule.assign_to, publisher_id, run.pipeline_id, agents, cap, rule.cap_max,
                     rules is not null)
           end,
           rule.assign_to, cap, rule.cap_max, agents, agents,
           case when rule.distinct_in_run is not null then
             concat_ws(' ', of_run, rule.subtask_id, hashtextextended(agents::text, 0))
           end,
           rule.personal is true or rule.assign_to <> '', rule.watched is true, rules is not null
    from given
    on conflict do nothing;

    if rule.distinct_in_run is not null then
      perform offer_first_of_peers(of_run, rule.subtask_id);
    end if;
  end loop;
end $$;
