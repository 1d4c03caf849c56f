-- Claims and accepted results are each one call, so that the lock on a run's head is never held
-- across a round trip. Both take a batch. Every other change goes through src/runs/change.ts.
--
-- A plan is cached while the tables may still be empty, and must stay good when they are not. So
-- each table is named with its own keys, and the planner is left only nested loops over indexes.

create function iso_time(at timestamptz) returns text language sql stable as $$
  select to_char(at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')
$$;

-- Takes the oldest ready tasks in a scope off the queue. A null publisher means all of them.
create function take_ready_tasks(of_publisher text, of_run text, of_pipeline text, most integer)
returns ready_tasks[] language plpgsql set enable_sort = off as $$
declare
  places tid[];
  taken ready_tasks[];
begin
  if of_run is not null then
    places := array(select ctid from ready_tasks where run_id = of_run
                    order by position limit most for update skip locked);
  elsif of_publisher is null then
    places := array(select ctid from ready_tasks
                    where of_pipeline is null or pipeline_id = of_pipeline
                    order by position + 0 limit most for update skip locked);
  elsif of_pipeline is null then
    places := array(select ctid from ready_tasks where publisher_id = of_publisher
                    order by position limit most for update skip locked);
  else
    places := array(select ctid from ready_tasks
                    where pipeline_path = of_publisher || '/' || of_pipeline
                    order by position limit most for update skip locked);
  end if;
  if places = '{}' then return '{}'; end if;
  with gone as (delete from ready_tasks r where ctid = any(places) returning r)
  select array_agg(r) into taken from gone;
  return taken;
end $$;

-- Since when the longest-waiting run in a scope has been between steps.
create function stepping_since(of_publisher text, of_run text, of_pipeline text)
returns timestamptz language plpgsql stable as $$
begin
  if of_run is not null then
    return (select h.stepping_since from run_heads h where h.run_id = of_run);
  elsif of_publisher is null then
    return (select min(h.stepping_since) from run_heads h
            where h.stepping_since is not null
              and (of_pipeline is null or h.pipeline_id = of_pipeline));
  end if;
  return (select min(h.stepping_since) from run_heads h
          where h.publisher_id = of_publisher and h.stepping_since is not null
            and (of_pipeline is null or h.pipeline_id = of_pipeline));
end $$;

-- Claims a task for each of a batch of pulls in one scope. Answers {dead_tokens} and does nothing,
-- or answers {tasks, taken, age_ms, run_status}: the first pulls get the tasks, in order.
create function claim_tasks(
  of_publisher text, of_run text, of_pipeline text, by_tokens text[], claims bytea[], requests text[]
) returns json language plpgsql
set plan_cache_mode = force_generic_plan
set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
declare
  wanted integer := cardinality(claims);
  live text[];
  taken ready_tasks[];
  task_ids text[];
  run_ids text[];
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
    if not found then return '{"tasks": [], "taken": 0, "age_ms": null}'; end if;
  end if;

  taken := take_ready_tasks(of_publisher, of_run, of_pipeline, wanted);
  if cardinality(taken) < wanted then
    -- In this order: a step that ends between these two looks has left its tasks in the queue.
    stepping := stepping_since(of_publisher, of_run, of_pipeline);
    taken := taken
          || take_ready_tasks(of_publisher, of_run, of_pipeline, wanted - cardinality(taken));
    if of_run is not null then select status into run_status from runs where id = of_run; end if;
  end if;

  if taken <> '{}' then
    select array_agg(task_id), array_agg(distinct run_id) into task_ids, run_ids from unnest(taken);
    perform from run_heads where run_id = any(run_ids) order by run_id for no key update;
    at := clock_timestamp();

    -- A run may have ended while we held its rows of the queue. Those are simply dropped.
    with open_runs as materialized (
      select id, pipeline_key, pipeline_version, hidden_values, status = 'queued' as starts,
             (select last_seq from run_heads where run_id = runs.id) as last_seq
      from runs where id = any(run_ids) and status || '' in ('queued', 'running', 'stalled')
    ), claimed as (
      update tasks set status = 'claimed', attempts = attempts + 1
      where id = any(task_ids) and status = 'ready' and run_id || '' in (select id from open_runs)
      returning id, run_id, publisher_id, subtask_id, parent_id, position, attempts, input,
                last_attempt
    ), numbered as materialized (
      select c.*, r.pipeline_key, r.pipeline_version, r.hidden_values, r.starts, r.last_seq,
             s.input as shared_input,
             at + least(s.claim_ttl_ms, s.max_claim_ms) * interval '1 ms' as until,
             at + s.max_claim_ms * interval '1 ms' as max_until,
             row_number() over (order by c.position) as place,
             r.last_seq + r.starts::integer
               + row_number() over (partition by c.run_id order by c.position) as seq
      from claimed c
      join open_runs r on r.id = c.run_id
      cross join lateral (select input, claim_ttl_ms, max_claim_ms from run_subtasks
                          where run_id = c.run_id and subtask_id = c.subtask_id limit 1) s
    ), heads as (
      update run_heads h
      set last_seq = n.seq, wanted_seq = n.seq, unsent_since = coalesce(unsent_since, at)
      from (select run_id, max(seq) as seq from numbered group by 1) n
      where h.run_id = any(run_ids) and h.run_id || '' = n.run_id
    ), counted as (
      update run_subtasks s set claimed = claimed + n.tasks, seq = n.seq
      from (select run_id, subtask_id, count(*) as tasks, max(seq) as seq
            from numbered group by 1, 2) n
      where s.run_id = any(run_ids) and s.subtask_id = n.subtask_id and s.run_id || '' = n.run_id
    ), started as (
      update runs set status = 'running', updated_at = at
      where id = any(array(select run_id from numbered where starts))
    ), attempted as (
      insert into attempts (claim_hash, task_id, run_id, publisher_id, subtask_id, number,
                            token_id, claimed_at, expires_at, max_until)
      select claims[place], id, run_id, publisher_id, subtask_id, attempts, by_tokens[place], at,
             until, max_until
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
                               'expires_at', iso_time(until)),
             json_build_object('instance_id', id, 'subtask_id', subtask_id, 'kind', 'claim')
      from numbered
    )
    select json_agg(json_build_object(
             'run_id', run_id, 'publisher_id', publisher_id, 'task_id', id,
             'subtask_id', subtask_id, 'pipeline_key', pipeline_key,
             'pipeline_version', pipeline_version, 'hidden_values', hidden_values,
             'attempt', attempts, 'expires_at', iso_time(until), 'last_attempt', last_attempt,
             'shared_input', shared_input, 'own_input', input,
             'parent_input', (select spawn_input from tasks where id = n.parent_id))
           order by place)
    into given from numbered n;
  end if;

  return json_build_object(
    'tasks', coalesce(given, '[]'), 'taken', cardinality(taken), 'run_status', run_status,
    'age_ms', extract(epoch from clock_timestamp() - stepping) * 1000);
end $$;

-- Accepts a batch of results for one run. Answers {accepted, steps}: the places in the batch of
-- those whose claims still held, and whether the ready set may have changed. Or it answers
-- {too_many_tasks} and does nothing.
create function accept_results(
  of_run text, max_tasks integer, claims bytea[], results text[], agent_notes text[],
  spawns integer[], spawn_inputs text[], payloads text[], actions text[]
) returns json language plpgsql
set plan_cache_mode = force_generic_plan
set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
declare
  head record;
  at timestamptz;
  answer json;
begin
  select last_seq, task_count, publisher_id into head
  from run_heads where run_id = of_run for no key update;
  if 0 < any(spawns) then
    if head.task_count + (select sum(n) from unnest(spawns) n) > max_tasks then
      return '{"too_many_tasks": true}';
    end if;
  end if;
  at := clock_timestamp();

  -- `outcome` is null exactly when `ended_at` is, and leaves the planner only the primary key.
  with ended as (
    update attempts set ended_at = at, outcome = 'accepted'
    where claim_hash = any(claims) and outcome is null and expires_at > at
    returning task_id, subtask_id, array_position(claims, claim_hash) as place
  ), numbered as materialized (
    select *, head.last_seq + row_number() over (order by place) as seq from ended
  ), stored as (
    update tasks t
    set (status, output, notes, spawn_input, unspawned) = (
      select 'done', results[place], agent_notes[place], spawn_inputs[place],
             nullif(spawns[place], 0)
      from numbered where task_id = t.id)
    where id = any(array(select task_id from numbered))
  ), counted as (
    update run_subtasks s
    set claimed = claimed - n.tasks, done = done + n.tasks, unspawned = unspawned + n.spawned,
        seq = n.seq
    from (select subtask_id, count(*) as tasks, sum(spawns[place]) as spawned, max(seq) as seq
          from numbered group by 1) n
    where s.run_id = of_run and s.subtask_id = n.subtask_id
    returning n.seq, n.spawned, n.spawned > 0 or done + skipped = total as steps
  ), totals as (
    select max(seq) as seq, sum(spawned) as spawned, bool_or(steps) as steps from counted
  ), moved as (
    update run_heads
    set last_seq = t.seq, wanted_seq = t.seq, task_count = task_count + t.spawned,
        unsent_since = coalesce(unsent_since, at),
        stepping_since = coalesce(stepping_since, case when t.steps then at end)
    from totals t where run_id = of_run and t.seq is not null
  ), logged as (
    insert into events (run_id, seq, publisher_id, ts, type, weight, payload, action)
    select of_run, seq, head.publisher_id, at, 'step.done', 2, payloads[place], actions[place]
    from numbered
  )
  select json_build_object('accepted', array(select place from numbered), 'steps', steps)
  into answer from totals;
  return answer;
end $$;
