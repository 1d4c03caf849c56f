-- Chooses tasks for pulls in a scope that has rows in `ruled_tasks`.

create type queue_look as (
  task        ruled_tasks,
  -- The name of the agent that looked, or empty.
  assignee    text,
  -- The scope had no row before this. The next look begins here, past the rows already deleted.
  first_rank  bytea,
  -- Whether a task was passed over for `distinct_from`, and for `max_concurrency`.
  excluded    boolean,
  capped      boolean
);

-- The first task that an agent may have. `earlier` is the last look of the same batch, if any.
--
-- It searches in two ways by turns, and stops when either ends: down the queue task by task, and
-- across the lanes. The first is quick where few tasks are in the way, and the second where many
-- are. Being stable, it sees one snapshot, and so misses no task that changes lanes meanwhile.
create function find_ruled_task(
  of_publisher text, of_run text, of_pipeline text, by_token text, by_name text,
  old_gateway boolean, earlier queue_look
) returns queue_look language plpgsql stable set plan_cache_mode = force_generic_plan as $$
declare
  agent text := agent_key(by_token, by_name);
  look queue_look := row(null, coalesce(by_name, ''), null, false, false);
  next_rank bytea := coalesce(earlier.first_rank, '');
  -- The lanes of unassigned tasks, and then those of the agent's own.
  prefix text := lane_prefix('', of_publisher, of_pipeline);
  own_prefix text := lane_prefix(by_name, of_publisher, of_pipeline);
  last_lane text := prefix;
  full_lane text;
  turn integer := 0;
  down boolean;
  task ruled_tasks;
begin
  if (earlier.task).rank is null and earlier.assignee = look.assignee and not earlier.excluded then
    return earlier;
  end if;
  loop
    down := turn % 5 = 0;
    turn := turn + 1;
    if down then
      task := ruled_task_from(of_publisher, of_run, next_rank);
      exit when task.rank is null;
      look.first_rank := coalesce(look.first_rank, task.rank);
      next_rank := task.rank || '\x00'::bytea;
    else
      task := head_of_lane(of_run, last_lane, prefix || '!');
      if task.rank is null then
        exit when own_prefix is null or prefix = own_prefix;
        prefix := own_prefix;
        last_lane := prefix;
        continue;
      end if;
      -- Where the agent is the first to be excluded, it is so in all lanes up to the next such.
      last_lane := case when task.excluded[1] = agent then left(task.lane, -17) || '!'
                        else task.lane end;
    end if;

    continue when task.lane is null or task.lane = full_lane or task.rank > (look.task).rank
      or task.assignee not in ('', look.assignee) or task.pipeline_id <> of_pipeline
      or (task.new_keys and old_gateway);
    if agent = any(task.excluded) then
      look.excluded := true;
    elsif task.cap is not null and cap_is_full(task.cap, task.cap_max) then
      look.capped := true;
      full_lane := task.lane;
    else
      look.task := task;
      exit when down;
    end if;
  end loop;
  return look;
end $$;

create function miss_of(look queue_look) returns json language sql stable as $$
  select json_build_object('ruled', true, 'excluded', look.excluded, 'capped', look.capped)
$$;

-- Takes a task from either queue for each of a batch of pulls, and locks the runs in `run_ids`. The
-- other arrays go by the place of the pull; one with neither a task nor a miss must ask again. If
-- no pull may have a ruled task, it takes nothing, and `run_ids` is null.
--
-- It waits only for the first run and the first cap that it locks, so it is in no deadlock. Where
-- a later one is busy, the batch ends there.
create function take_by_rules(
  of_publisher text, of_run text, of_pipeline text, by_tokens text[], by_names text[],
  claims bytea[], old_gateway boolean,
  out run_ids text[], out task_ids text[], out ruled ruled_tasks[], out misses json[]
) language plpgsql set enable_sort = off set enable_seqscan = off as $$
declare
  wanted integer := cardinality(claims);
  place integer;
  look queue_look;
  look_is_fresh boolean;
  task ruled_tasks;
  plain ready_tasks;
  -- The position up to which `ready_tasks` has been dealt with; null once `plain` is what follows.
  plain_past bigint := 0;
  is_plain boolean;
  run text;
  caps text[] := '{}';
begin
  for at in 1..wanted loop
    look := find_ruled_task(of_publisher, of_run, of_pipeline, by_tokens[at], by_names[at],
                            old_gateway, look);
    look_is_fresh := at = 1;
    exit when (look.task).rank is not null;
    misses[at] := miss_of(look);
  end loop;
  if (look.task).rank is null then return; end if;

  run_ids := '{}';
  task_ids := array_fill(null::text, array[wanted]);
  ruled := array_fill(null::ruled_tasks, array[wanted]);
  misses := array_fill(null::json, array[wanted]);
  place := 1;
  while place <= wanted loop
    if not look_is_fresh then
      look := find_ruled_task(of_publisher, of_run, of_pipeline, by_tokens[place], by_names[place],
                              old_gateway, look);
    end if;
    look_is_fresh := false;
    task := look.task;
    if plain_past is not null then
      plain := ready_task_after(of_publisher, of_run, of_pipeline, plain_past);
      plain_past := null;
    end if;
    is_plain := plain.position is not null and (task.rank is null
                  or queue_rank(0, plain.position, 0, plain.position) < task.rank);
    run := case when is_plain then plain.run_id else task.run_id end;
    if run is null then
      misses[place] := miss_of(look);
      place := place + 1;
      continue;
    end if;

    if run_ids = '{}' then
      perform from run_heads where run_id = run for no key update;
      run_ids := array[run];
    elsif run <> all(run_ids) then
      perform from run_heads where run_id = run for no key update skip locked;
      exit when not found;
      run_ids := run_ids || run;
    end if;

    -- What was seen before a lock may be gone, or in another lane. Then the pull looks again.
    if is_plain then
      plain_past := plain.position;
      -- A range with an order leaves the planner only the primary key.
      delete from ready_tasks
      where ctid = (select ctid from ready_tasks
                    where run_id = run and position between plain.position and plain.position
                    order by position limit 1 for update skip locked);
      continue when not found;
      task_ids[place] := plain.task_id;
    else
      if task.cap is not null then
        if caps = '{}' then perform pg_advisory_xact_lock(hashtextextended(task.cap, 0)); end if;
        exit when not pg_try_advisory_xact_lock(hashtextextended(task.cap, 0));
        caps := caps || task.cap;
        continue when cap_is_full(task.cap, task.cap_max);
      end if;
      delete from ruled_tasks
      where run_id = run and rank = task.rank and lane is not distinct from task.lane;
      continue when not found;
      if task.cap is not null then
        -- Only the end of a claim frees a slot, so none is taken for a task that will be dropped.
        insert into cap_slots select task.cap, claims[place]
        where (select status from tasks where id = task.task_id) = 'ready'
          and (select status from runs where id = run) in ('queued', 'running', 'stalled');
      end if;
      if task.watched then
        perform count_agent(run, task.subtask_id, agent_key(by_tokens[place], by_names[place]), 1);
      end if;
      if task.peers is not null then perform offer_first_of_peers(run, task.subtask_id); end if;
      task_ids[place] := task.task_id;
      ruled[place] := task;
    end if;
    place := place + 1;
  end loop;
end $$;
