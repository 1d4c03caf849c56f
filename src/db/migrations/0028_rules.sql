-- The cooldowns of reminders. Both stay null unless a claim has a reminder with one.
alter table attempts
  add column calls integer,
  -- For each reminder that has been given: with which of those calls, and when.
  add column reminded jsonb;

-- What a delegate's run has from the claims above it: a JSON list of `permissions`.
alter table runs add column inherited_permissions text;

-- As in 0017_queue_unwanted.sql, but a task also says whether its run `inherits` permissions. A
-- pull then needs no statement to find out that it does not.
create or replace function claim_tasks(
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
             inherited_permissions is not null as inherits, status = 'queued' as starts,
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
      select c.*, r.pipeline_key, r.pipeline_version, r.hides, r.inherits, r.starts, r.last_seq,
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
             'pipeline_version', pipeline_version, 'hides', hides, 'inherits', inherits,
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
