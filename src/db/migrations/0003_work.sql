-- A claim and an accepted result are each one call, so that the lock on the run's head is never
-- held across a round trip. Every other change goes through src/runs/change.ts.

create function iso_time(at timestamptz) returns text language sql stable as $$
  select to_char(at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')
$$;

-- Takes the oldest ready task in a scope off the queue. A null publisher means all of them.
create function take_ready_task(of_publisher text, of_run text, of_pipeline text)
returns ready_tasks language plpgsql
set enable_sort = off set enable_bitmapscan = off set plan_cache_mode = force_generic_plan as $$
declare
  found_at tid;
  taken ready_tasks;
begin
  if of_run is not null then
    select ctid into found_at from ready_tasks where run_id = of_run
    order by position limit 1 for update skip locked;
  elsif of_publisher is null then
    select ctid into found_at from ready_tasks
    where of_pipeline is null or pipeline_id = of_pipeline
    order by position + 0 limit 1 for update skip locked;
  elsif of_pipeline is null then
    select ctid into found_at from ready_tasks where publisher_id = of_publisher
    order by position limit 1 for update skip locked;
  else
    select ctid into found_at from ready_tasks
    where pipeline_path = of_publisher || '/' || of_pipeline
    order by position limit 1 for update skip locked;
  end if;
  if found_at is not null then
    delete from ready_tasks where ctid = found_at returning * into taken;
  end if;
  return taken;
end $$;

-- Since when the longest-waiting run in a scope has been between steps.
create function stepping_since(of_publisher text, of_run text, of_pipeline text)
returns timestamptz language plpgsql stable set enable_bitmapscan = off as $$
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

-- Answers {outcome: 'claimed', …the task}, {outcome: 'none', …why}, 'again' or 'unauthorized'.
create function claim_task(
  by_token text, of_publisher text, of_run text, of_pipeline text, new_claim bytea, request text
) returns json language plpgsql set enable_bitmapscan = off as $$
declare
  taken ready_tasks;
  run record;
  task record;
  subtask record;
  run_status text;
  stepping timestamptz;
  seq_now integer;
  at timestamptz;
  until timestamptz;
begin
  -- A pull may have waited since its token was checked.
  perform from tokens
  where id = by_token and revoked_at is null and (expires_at is null or expires_at > now());
  if not found then return '{"outcome": "unauthorized"}'; end if;

  if of_run is not null then
    perform from run_heads
    where run_id = of_run
      and (of_publisher is null or publisher_id = of_publisher)
      and (of_pipeline is null or pipeline_id = of_pipeline);
    if not found then return '{"outcome": "none", "age_ms": null}'; end if;
  end if;

  taken := take_ready_task(of_publisher, of_run, of_pipeline);
  if taken.task_id is null then
    -- In this order: a step that ends between these two looks has left its tasks in the queue.
    stepping := stepping_since(of_publisher, of_run, of_pipeline);
    taken := take_ready_task(of_publisher, of_run, of_pipeline);
  end if;
  if taken.task_id is null then
    select status into run_status from runs where id = of_run;
    return json_build_object(
      'outcome', 'none', 'run_status', run_status,
      'age_ms', extract(epoch from clock_timestamp() - stepping) * 1000);
  end if;

  perform from run_heads where run_id = taken.run_id for no key update;
  select status, pipeline_key into run from runs where id = taken.run_id;
  -- The run ended while we held this row of the queue, so dropping it is left to us.
  if not found or run.status not in ('queued', 'running', 'stalled') then
    return '{"outcome": "again"}';
  end if;

  update tasks set status = 'claimed', attempts = attempts + 1
  where id = taken.task_id and status = 'ready'
  returning subtask_id, parent_id, attempts, input, last_attempt into task;
  if not found then return '{"outcome": "again"}'; end if;

  at := clock_timestamp();
  update run_heads
  set last_seq = last_seq + 1 + (run.status = 'queued')::integer,
      wanted_seq = last_seq + 1 + (run.status = 'queued')::integer,
      unsent_since = coalesce(unsent_since, at)
  where run_id = taken.run_id
  returning last_seq into seq_now;

  update run_subtasks set claimed = claimed + 1, seq = seq_now
  where run_id = taken.run_id and subtask_id = task.subtask_id
  returning input, claim_ttl_ms, max_claim_ms into subtask;
  until := at + least(subtask.claim_ttl_ms, subtask.max_claim_ms) * interval '1 millisecond';

  insert into attempts (claim_hash, task_id, run_id, publisher_id, subtask_id, number, token_id,
                        claimed_at, expires_at, max_until)
  values (new_claim, taken.task_id, taken.run_id, taken.publisher_id, task.subtask_id,
          task.attempts, by_token, at, until,
          at + subtask.max_claim_ms * interval '1 millisecond');

  if run.status = 'queued' then
    update runs set status = 'running', updated_at = at where id = taken.run_id;
    insert into events (run_id, seq, publisher_id, ts, type, weight, payload)
    values (taken.run_id, seq_now - 1, taken.publisher_id, at, 'run.worker.started', 0,
            json_build_object('request_id', request, 'from_status', 'queued',
                              'to_status', 'running', 'reason_code', null));
  end if;

  insert into events (run_id, seq, publisher_id, ts, type, weight, payload, action)
  values (taken.run_id, seq_now, taken.publisher_id, at, 'step.claimed', 1,
          json_build_object('request_id', request, 'task_id', taken.task_id,
                            'subtask_id', task.subtask_id, 'attempt', task.attempts,
                            'expires_at', iso_time(until)),
          json_build_object('instance_id', taken.task_id, 'subtask_id', task.subtask_id,
                            'kind', 'claim'));

  return json_build_object(
    'outcome', 'claimed', 'run_id', taken.run_id, 'publisher_id', taken.publisher_id,
    'task_id', taken.task_id, 'subtask_id', task.subtask_id, 'pipeline_key', run.pipeline_key,
    'attempt', task.attempts, 'expires_at', iso_time(until), 'last_attempt', task.last_attempt,
    'shared_input', subtask.input, 'own_input', task.input,
    'parent_input', (select spawn_input from tasks where id = task.parent_id));
end $$;

-- Answers 'lost', 'too_many_tasks', 'accepted', or 'steps' when the ready set may have changed.
create function accept_result(
  claim bytea, of_run text, result text, agent_notes text, spawns integer, for_spawned text,
  max_tasks integer, event_payload text, event_action text
) returns text language plpgsql set enable_bitmapscan = off as $$
declare
  head record;
  attempt record;
  steps boolean;
  at timestamptz;
begin
  select last_seq + 1 as seq, task_count, publisher_id into head
  from run_heads where run_id = of_run for no key update;
  if spawns > 0 and head.task_count + spawns > max_tasks then return 'too_many_tasks'; end if;

  at := clock_timestamp();
  -- `outcome` is null exactly when `ended_at` is, and leaves the planner only the primary key.
  update attempts set ended_at = at, outcome = 'accepted'
  where claim_hash = claim and outcome is null and expires_at > at
  returning task_id, subtask_id into attempt;
  if not found then return 'lost'; end if;

  update tasks
  set status = 'done', output = result, notes = agent_notes, spawn_input = for_spawned,
      unspawned = nullif(spawns, 0)
  where id = attempt.task_id;

  update run_subtasks
  set claimed = claimed - 1, done = done + 1, unspawned = unspawned + spawns, seq = head.seq
  where run_id = of_run and subtask_id = attempt.subtask_id
  returning spawns > 0 or done + skipped = total into steps;

  update run_heads
  set last_seq = head.seq, wanted_seq = head.seq, task_count = task_count + spawns,
      unsent_since = coalesce(unsent_since, at),
      stepping_since = coalesce(stepping_since, case when steps then at end)
  where run_id = of_run;

  insert into events (run_id, seq, publisher_id, ts, type, weight, payload, action)
  values (of_run, head.seq, head.publisher_id, at, 'step.done', 2, event_payload, event_action);

  return case when steps then 'steps' else 'accepted' end;
end $$;
