-- A pull can pass over tasks that it could have. The last three functions are those of
-- 0011_queue_choose.sql and 0012_queue_claim.sql with one more argument, `skip`, which is null for
-- a pull that takes anything.

create type unwanted as (
  -- All that are not assigned to the agent's name.
  unassigned boolean,
  task_ids   text[]
);

-- What a pull can have in place of `head`, the first task of a lane. Peers are in no lane while
-- they wait behind their first, so one of them may come instead, with the lane that it would have.
create function first_wanted_in_lane(of_run text, head ruled_tasks, skip unwanted)
returns ruled_tasks language plpgsql stable set enable_sort = off as $$
declare
  task ruled_tasks := head;
  peer ruled_tasks;
begin
  loop
    if task.peers is not null then
      select * into peer from ruled_tasks
      where peers = task.peers and task_id <> all(skip.task_ids) order by rank limit 1;
      if found then
        peer.lane := task.lane;
        peer.excluded := task.excluded;
        return peer;
      end if;
    end if;
    if of_run is null then
      select * into task from ruled_tasks
      where lane = head.lane and rank > task.rank order by rank limit 1;
    else
      select * into task from ruled_tasks
      where run_id = of_run and lane || '' = head.lane and lane is not null and rank > task.rank
      order by lane || '', rank limit 1;
    end if;
    exit when not found or task.task_id <> all(skip.task_ids);
  end loop;
  return task;
end $$;

drop function find_ruled_task;

-- The first task that an agent may have, and wants. It searches down the queue and across the
-- lanes by turns. `earlier` is the last look of the same batch, if any.
create function find_ruled_task(
  of_publisher text, of_run text, of_pipeline text, by_token text, by_name text,
  old_gateway boolean, earlier queue_look, skip unwanted default null
) returns queue_look language plpgsql stable set plan_cache_mode = force_generic_plan as $$
declare
  agent text := agent_key(by_token, by_name);
  look queue_look := row(null, coalesce(by_name, ''), null, false, false);
  next_rank bytea := coalesce(earlier.first_rank, '');
  -- The lanes of unassigned tasks, and then those of the agent's own.
  own_prefix text := lane_prefix(by_name, of_publisher, of_pipeline);
  prefix text := case when skip.unassigned then own_prefix
                      else lane_prefix('', of_publisher, of_pipeline) end;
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
      or (task.new_keys and old_gateway) or (task.assignee = '' and skip.unassigned);
    if task.task_id = any(skip.task_ids) then
      continue when down;
      task := first_wanted_in_lane(of_run, task, skip);
      continue when task.rank is null or task.rank > (look.task).rank;
    end if;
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

drop function take_by_rules;

-- Takes a task from either queue for each of a batch of pulls, and locks the runs in `run_ids`.
-- That is null if it has left `ready_tasks` alone and no pull may have a ruled task.
create function take_by_rules(
  of_publisher text, of_run text, of_pipeline text, by_tokens text[], by_names text[],
  claims bytea[], old_gateway boolean, skip unwanted,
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
  plain_past bigint := case when skip.unassigned is not true then 0 end;
  is_plain boolean;
  run text;
  caps text[] := '{}';
begin
  for at in 1..wanted loop
    look := find_ruled_task(of_publisher, of_run, of_pipeline, by_tokens[at], by_names[at],
                            old_gateway, look, skip);
    look_is_fresh := at = 1;
    exit when (look.task).rank is not null;
    misses[at] := miss_of(look);
  end loop;
  if (look.task).rank is null and (skip is null or skip.unassigned) then return; end if;

  run_ids := '{}';
  task_ids := array_fill(null::text, array[wanted]);
  ruled := array_fill(null::ruled_tasks, array[wanted]);
  misses := array_fill(null::json, array[wanted]);
  place := 1;
  while place <= wanted loop
    if not look_is_fresh then
      look := find_ruled_task(of_publisher, of_run, of_pipeline, by_tokens[place], by_names[place],
                              old_gateway, look, skip);
    end if;
    look_is_fresh := false;
    task := look.task;
    if plain_past is not null then
      plain := ready_task_after(of_publisher, of_run, of_pipeline, plain_past);
      while plain.task_id = any(skip.task_ids) loop
        plain := ready_task_after(of_publisher, of_run, of_pipeline, plain.position);
      end loop;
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
      where run_id = run and rank = task.rank
        and task.lane = coalesce(lane, (select lane from ruled_tasks where peers = task.peers
                                        order by rank limit 1));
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

drop function claim_tasks(text, text, text, text[], text[], text[], bytea[], text[], integer,
                          boolean);

-- Claims a task for each of a batch of pulls in one scope, which all pass over the same tasks.
create function claim_tasks(
  of_publisher text, of_run text, of_pipeline text, by_tokens text[], by_names text[],
  labels text[], claims bytea[], requests text[], inline_bytes integer, old_gateway boolean,
  skip unwanted default null
) returns json language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off
set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
declare
  wanted integer := cardinality(claims);
  live text[];
  oldest record;
  starting text[];
  task_ids text[];
  run_ids text[];
  ruled ruled_tasks[];
  misses json[] := array_fill('{}'::json, array[wanted]);
  stepping timestamptz;
  run_status text;
  at timestamptz;
  given json;
begin
  -- A pull may have waited since its token was checked.
  live := array(select id from tokens where id = any(by_tokens) and revoked_at is null
                                        and (expires_at is null or expires_at > now()));
  if not by_tokens <@ live then
    return json_build_object(
      'dead_tokens', array(select unnest(by_tokens) except select unnest(live)));
  end if;

  if of_run is not null then
    perform from run_heads
    where run_id = of_run
      and (of_publisher is null or publisher_id = of_publisher)
      and (of_pipeline is null or pipeline_id = of_pipeline);
    if not found then
      return json_build_object('tasks', '[]'::json, 'misses', misses, 'age_ms', null);
    end if;
  end if;

  -- In this order: a step that ends between this and a look at a queue has left its tasks there.
  stepping := stepping_since(of_publisher, of_run, of_pipeline);
  if not skip.unassigned or has_ruled_tasks(of_publisher, of_run) then
    select * into run_ids, task_ids, ruled, misses
    from take_by_rules(of_publisher, of_run, of_pipeline, by_tokens, by_names, claims, old_gateway,
                       skip);
  end if;

  if run_ids is null and skip is null then
    oldest := take_ready_tasks(of_publisher, of_run, of_pipeline, wanted);
    task_ids := oldest.task_ids;
    run_ids := oldest.run_ids;
    if run_ids is not null then
      misses := array_fill(null::json, array[cardinality(task_ids)])
             || misses[cardinality(task_ids) + 1:];
      perform from run_heads where run_id = any(run_ids) order by run_id for no key update;
    end if;
  end if;

  if run_ids is not null then
    at := clock_timestamp();

    -- A run may have ended while we held its rows of the queue. Those are simply dropped.
    with open_runs as materialized (
      select id, pipeline_key, pipeline_version, hidden_values is not null as hides,
             status = 'queued' as starts,
             (select last_seq from run_heads where run_id = runs.id) as last_seq
      from runs where id = any(run_ids) and status || '' in ('queued', 'running', 'stalled')
    ), claimed as (
      update tasks
      set status = 'claimed', attempts = attempts + 1,
          token_id = by_tokens[array_position(task_ids, id)],
          agent_name = by_names[array_position(task_ids, id)]
      where id = any(task_ids) and status = 'ready' and run_id || '' in (select id from open_runs)
      returning id, run_id, publisher_id, subtask_id, parent_id, attempts, revision, input,
                last_attempt, array_position(task_ids, id) as place
    ), numbered as materialized (
      select c.*, r.pipeline_key, r.pipeline_version, r.hides, r.starts, r.last_seq,
             s.input as shared_input, s.input_pieces, p.spawn_input as parent_input,
             coalesce(s.input_bytes, octet_length(s.input), 0)::bigint
               + coalesce(octet_length(p.spawn_input), 0)
               + coalesce(octet_length(c.input), 0) as bytes,
             at + least(s.claim_ttl_ms, s.max_claim_ms) * interval '1 ms' as until,
             at + s.max_claim_ms * interval '1 ms' as max_until,
             r.last_seq + r.starts::integer
               + row_number() over (partition by c.run_id order by c.place) as seq
      from claimed c
      join open_runs r on r.id = c.run_id
      cross join lateral (select input, input_pieces, input_bytes, claim_ttl_ms, max_claim_ms
                          from subtasks
                          where run_id = c.run_id and subtask_id = c.subtask_id limit 1) s
      left join lateral (select spawn_input from tasks where id = c.parent_id limit 1) p on true
    ), heads as (
      update run_heads h
      set last_seq = n.seq, wanted_seq = n.seq, unsent_since = coalesce(unsent_since, at)
      from (select run_id, max(seq) as seq from numbered group by 1) n
      where h.run_id = any(run_ids) and h.run_id || '' = n.run_id
    ), counted as (
      update subtasks s set claimed = claimed + n.tasks, seq = n.seq
      from (select run_id, subtask_id, count(*) as tasks, max(seq) as seq
            from numbered group by 1, 2) n
      where s.run_id = any(run_ids) and s.subtask_id = n.subtask_id and s.run_id || '' = n.run_id
    ), attempted as (
      insert into attempts (claim_hash, task_id, run_id, publisher_id, subtask_id, number,
                            token_id, agent_name, claimed_at, expires_at, max_until, personal,
                            watched, cap)
      select claims[place], id, run_id, publisher_id, subtask_id, attempts, by_tokens[place],
             by_names[place], at, until, max_until, (ruled[place]).personal,
             (ruled[place]).watched, (ruled[place]).cap
      from numbered
    ), logged as (
      insert into events (run_id, seq, publisher_id, ts, type, weight, payload, action)
      select run_id, seq - 1, publisher_id, at, 'run.worker.started', 0,
             json_build_object('request_id', requests[place], 'from_status', 'queued',
                               'to_status', 'running', 'reason_code', null), null
      from numbered where starts and seq = last_seq + 2
      union all
      select run_id, seq, publisher_id, at, 'step.claimed', 1,
             json_build_object('request_id', requests[place], 'task_id', id,
                               'subtask_id', subtask_id, 'attempt', attempts,
                               'expires_at', iso_time(until),
                               'agent', json_build_object('token_id', by_tokens[place],
                                                          'name', by_names[place],
                                                          'label', labels[place])),
             json_build_object('instance_id', id, 'subtask_id', subtask_id, 'kind', 'claim')
      from numbered
    )
    select json_agg(json_build_object(
             'place', place, 'run_id', run_id, 'publisher_id', publisher_id, 'task_id', id,
             'subtask_id', subtask_id, 'pipeline_key', pipeline_key,
             'pipeline_version', pipeline_version, 'hides', hides,
             'attempt', attempts, 'expires_at', iso_time(until), 'last_attempt', last_attempt,
             'revision', revision, 'personal', (ruled[place]).personal, 'input_bytes', bytes,
             'input_parts', case when bytes <= inline_bytes then
               array[coalesce(shared_input, join_pieces(run_id, input_pieces)), parent_input, input]
             end)),
           array_agg(run_id) filter (where starts)
    into given, starting from numbered n;
    if starting is not null then
      update runs set status = 'running', updated_at = at where id = any(starting);
    end if;
  end if;

  if of_run is not null and coalesce(json_array_length(given), 0) < wanted then
    select status into run_status from runs where id = of_run;
  end if;
  return json_build_object(
    'tasks', coalesce(given, '[]'), 'misses', misses, 'run_status', run_status,
    'age_ms', extract(epoch from clock_timestamp() - stepping) * 1000);
end $$;
