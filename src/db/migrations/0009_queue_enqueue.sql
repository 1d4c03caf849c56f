-- Puts tasks in a queue, and keeps their lanes true as claims begin and end. Whoever calls these
-- functions holds the lock of the run.

-- The agents that have finished these steps of one element, in any revision.
create function agents_of_row(of_run text, steps text[], element integer) returns text[]
language plpgsql stable set enable_sort = off set enable_seqscan = off as $$
declare
  step text;
  agents text[] := '{}';
begin
  foreach step in array steps loop
    agents := agents || array(
      select agent_key(token_id, agent_name) from tasks
      where run_id = of_run and subtask_id = step
        and path >= array[element] and path < array[element + 1]
        and status in ('done', 'superseded') and token_id is not null
      order by path);
  end loop;
  return agents;
end $$;

-- The first task of each group of `peers` in a subtask.
create function first_of_peers(of_run text, of_subtask text) returns setof ruled_tasks
language plpgsql stable set enable_sort = off set enable_seqscan = off as $$
declare
  prefix text := of_run || ' ' || of_subtask;
  head ruled_tasks;
begin
  loop
    select * into head from ruled_tasks
    where peers > coalesce(head.peers, prefix) and peers < prefix || '!'
    order by peers, rank limit 1;
    exit when not found;
    return next head;
  end loop;
end $$;

-- Puts those tasks in the lanes that the run's claims so far call for.
create function offer_first_of_peers(of_run text, of_subtask text) returns void
language plpgsql set plan_cache_mode = force_generic_plan set enable_seqscan = off as $$
declare
  other text;
  run_agents text[] := '{}';
  agents text[];
  head ruled_tasks;
begin
  for other in select unnest(distinct_from) from subtasks
               where run_id = of_run and subtask_id = of_subtask loop
    run_agents := run_agents || array(select jsonb_object_keys(s.agents) from subtasks s
                                      where run_id = of_run and subtask_id = other);
  end loop;
  for head in select * from first_of_peers(of_run, of_subtask) loop
    agents := in_lane_order(head.row_agents || run_agents);
    continue when head.lane is not null and head.excluded = agents;
    update ruled_tasks
    set excluded = agents,
        lane = lane_of(assignee, publisher_id, pipeline_id, agents, cap, cap_max, new_keys)
    where run_id = of_run and rank = head.rank;
  end loop;
end $$;

-- Notes that an agent has one task of a subtask more, or one less.
create function count_agent(of_run text, of_subtask text, agent text, change integer) returns void
language plpgsql set plan_cache_mode = force_generic_plan set enable_seqscan = off as $$
declare
  before integer := coalesce((select (agents ->> agent)::integer from subtasks
                              where run_id = of_run and subtask_id = of_subtask), 0);
begin
  update subtasks
  set agents = case when before + change <= 0 then agents - agent
                    else coalesce(agents, '{}') || jsonb_build_object(agent, before + change) end
  where run_id = of_run and subtask_id = of_subtask;
  if before = 0 or before + change = 0 then
    perform offer_first_of_peers(of_run, subtask_id) from subtasks
    where run_id = of_run and of_subtask = any(distinct_from);
  end if;
end $$;

-- `rules` lists the subtasks that have any, and is null for a pipeline that 0.1.0 can run.
create function enqueue_tasks(of_run text, task_ids text[], rules jsonb, has_steps boolean)
returns void language plpgsql set plan_cache_mode = force_generic_plan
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
    select position, id, run_id, publisher_id, run.pipeline_id,
           publisher_id || '/' || run.pipeline_id, true
    from tasks where id = any(task_ids)
    on conflict do nothing;
    return;
  end if;

  if has_steps then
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
      select id, position, publisher_id,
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

-- A trigger, so that it holds however a claim ends.
create function end_ruled_attempt() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  if old.ended_at is not null or new.ended_at is null then return null; end if;
  if new.cap is not null then
    delete from cap_slots where cap = new.cap and claim_hash = new.claim_hash;
  end if;
  if new.watched and new.outcome <> 'accepted' then
    perform count_agent(new.run_id, new.subtask_id, agent_key(new.token_id, new.agent_name), -1);
  end if;
  return null;
end $$;

create trigger end_ruled_attempt after update of ended_at on attempts
for each row when (new.cap is not null or new.watched) execute function end_ruled_attempt();

-- 0.1.0 knows only `ready_tasks`, and may work on a run that has a priority or an assignee. These
-- two triggers, and `ready_tasks.checked`, can go once no upgrade begins from 0.1.0.
create function divert_ready_task() returns trigger language plpgsql as $$
begin
  perform from runs where id = new.run_id and (priority <> 0 or assign_to is not null);
  if not found then return new; end if;
  perform enqueue_tasks(new.run_id, array[new.task_id], null, false);
  return null;
end $$;

create trigger divert_ready_task before insert on ready_tasks
for each row when (new.checked is null) execute function divert_ready_task();

create function empty_ruled_queue() returns trigger language plpgsql as $$
begin
  delete from ruled_tasks where run_id = new.id;
  return null;
end $$;

create trigger empty_ruled_queue after update of ended_at on runs
for each row when (new.ended_at is not null and (new.priority <> 0 or new.assign_to is not null))
execute function empty_ruled_queue();
