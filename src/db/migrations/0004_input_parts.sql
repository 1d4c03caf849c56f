-- A large input is stored as pieces, so that what many subtasks receive is kept once per run.

alter table run_subtasks rename to subtasks;
alter index run_subtasks_pkey rename to subtasks_pkey;

alter table subtasks
  -- In place of `input`, when that is large: its text in order, where a piece that begins with '#'
  -- names a row of `input_parts`.
  add column input_pieces text[],
  -- The size of those pieces when joined.
  add column input_bytes integer;

create table input_parts (
  run_id       text not null,
  -- '#' and a digest of the text.
  name         text not null,
  publisher_id text not null,
  text         text not null,
  primary key (run_id, name)
);

-- JSON: what the person who answered it wrote, with tagged values already hidden.
alter table asks add column comment text;

create function join_pieces(of_run text, pieces text[]) returns text
language plpgsql stable strict as $$
begin
  return (select string_agg(
            case when starts_with(piece, '#')
                 then (select text from input_parts where run_id = of_run and name = piece)
                 else piece end,
            '' order by place)
          from unnest(pieces) with ordinality as p (piece, place));
end $$;

-- A task's input is its `parts`, merged: what its subtask's tasks share, what it takes from its
-- parent, and its own. They are read only where they are selected, so look at `bytes` first.
create view task_inputs as
select t.id, t.run_id, t.position,
       coalesce(s.input_bytes, octet_length(s.input), 0)::bigint
         + coalesce(octet_length(p.spawn_input), 0)
         + coalesce(octet_length(t.input), 0) as bytes,
       array[coalesce(s.input, join_pieces(s.run_id, s.input_pieces)), p.spawn_input, t.input]
         as parts
from tasks t
join subtasks s on s.run_id = t.run_id and s.subtask_id = t.subtask_id
left join tasks p on p.id = t.parent_id;

-- For 0.1.0, which may run beside this version: the table as it knows it, with every input whole.
-- Its retention deletes by `ctid`. The view, the rule and the trigger below can go once no upgrade
-- begins from 0.1.0.
create view run_subtasks as
select ctid, run_id, subtask_id, publisher_id, seq, total, claimed, waiting, parked, failed, done,
       skipped, unspawned, coalesce(input, join_pieces(run_id, input_pieces)) as input,
       claim_ttl_ms, max_claim_ms
from subtasks;

-- A rule, because a trigger would join the input's pieces for every change of a count. 0.1.0 sets
-- `input` only as it opens a subtask, which is while `claim_ttl_ms` is null.
create rule update_subtasks as on update to run_subtasks do instead
update subtasks s
set seq = new.seq, total = new.total, claimed = new.claimed, waiting = new.waiting,
    parked = new.parked, failed = new.failed, done = new.done, skipped = new.skipped,
    unspawned = new.unspawned, claim_ttl_ms = new.claim_ttl_ms, max_claim_ms = new.max_claim_ms,
    input = case when s.claim_ttl_ms is null then new.input else s.input end
where s.run_id = old.run_id and s.subtask_id = old.subtask_id
returning s.ctid, s.run_id, s.subtask_id, s.publisher_id, s.seq, s.total, s.claimed, s.waiting,
          s.parked, s.failed, s.done, s.skipped, s.unspawned,
          coalesce(s.input, join_pieces(s.run_id, s.input_pieces)), s.claim_ttl_ms, s.max_claim_ms;

-- The retention of 0.1.0 does not know `input_parts`.
create function delete_input_parts() returns trigger language plpgsql as $$
begin
  delete from input_parts where run_id = old.run_id;
  return null;
end $$;

create trigger delete_input_parts after delete on deleted_runs
for each row execute function delete_input_parts();

-- Results, which both versions accept with the same function, need not go through the view.
do $$
begin
  execute replace(pg_get_functiondef('accept_results'::regproc), 'run_subtasks', 'subtasks');
end $$;

-- As the function of this name in 0003_work.sql, which 0.1.0 goes on calling. Here a task comes with
-- its `input_parts` only if they are `inline_bytes` at most, which bounds the size of the answer.
create function claim_tasks(
  of_publisher text, of_run text, of_pipeline text, by_tokens text[], claims bytea[], requests text[],
  inline_bytes integer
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
      select id, pipeline_key, pipeline_version, hidden_values is not null as hides,
             status = 'queued' as starts,
             (select last_seq from run_heads where run_id = runs.id) as last_seq
      from runs where id = any(run_ids) and status || '' in ('queued', 'running', 'stalled')
    ), claimed as (
      update tasks set status = 'claimed', attempts = attempts + 1
      where id = any(task_ids) and status = 'ready' and run_id || '' in (select id from open_runs)
      returning id, run_id, publisher_id, subtask_id, parent_id, position, attempts, input,
                last_attempt
    ), numbered as materialized (
      select c.*, r.pipeline_key, r.pipeline_version, r.hides, r.starts, r.last_seq,
             s.input as shared_input, s.input_pieces, p.spawn_input as parent_input,
             coalesce(s.input_bytes, octet_length(s.input), 0)::bigint
               + coalesce(octet_length(p.spawn_input), 0)
               + coalesce(octet_length(c.input), 0) as bytes,
             at + least(s.claim_ttl_ms, s.max_claim_ms) * interval '1 ms' as until,
             at + s.max_claim_ms * interval '1 ms' as max_until,
             row_number() over (order by c.position) as place,
             r.last_seq + r.starts::integer
               + row_number() over (partition by c.run_id order by c.position) as seq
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
             'pipeline_version', pipeline_version, 'hides', hides,
             'attempt', attempts, 'expires_at', iso_time(until), 'last_attempt', last_attempt,
             'input_bytes', bytes,
             'input_parts', case when bytes <= inline_bytes then
               array[coalesce(shared_input, join_pieces(run_id, input_pieces)), parent_input, input]
             end)
           order by place)
    into given from numbered n;
  end if;

  return json_build_object(
    'tasks', coalesce(given, '[]'), 'taken', cardinality(taken), 'run_status', run_status,
    'age_ms', extract(epoch from clock_timestamp() - stepping) * 1000);
end $$;
