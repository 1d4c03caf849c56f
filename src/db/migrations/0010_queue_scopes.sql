-- Looks into the two queues. Each kind of scope has the index that answers it alone. As in
-- 0003_work.sql, a null publisher means all of them.

drop function take_ready_tasks;

-- Takes the oldest tasks in a scope off `ready_tasks`. Both arrays are null if there are none.
create function take_ready_tasks(
  of_publisher text, of_run text, of_pipeline text, most integer,
  out task_ids text[], out run_ids text[]
) language plpgsql set enable_sort = off as $$
declare
  places tid[];
begin
  if of_run is not null then
    select array_agg(ctid), array_agg(task_id), array_agg(run_id) into places, task_ids, run_ids
    from (select ctid, task_id, run_id from ready_tasks where run_id = of_run
          order by position limit most for update skip locked) oldest;
  elsif of_publisher is null then
    select array_agg(ctid), array_agg(task_id), array_agg(run_id) into places, task_ids, run_ids
    from (select ctid, task_id, run_id from ready_tasks
          where of_pipeline is null or pipeline_id = of_pipeline
          order by position + 0 limit most for update skip locked) oldest;
  elsif of_pipeline is null then
    select array_agg(ctid), array_agg(task_id), array_agg(run_id) into places, task_ids, run_ids
    from (select ctid, task_id, run_id from ready_tasks where publisher_id = of_publisher
          order by position limit most for update skip locked) oldest;
  else
    select array_agg(ctid), array_agg(task_id), array_agg(run_id) into places, task_ids, run_ids
    from (select ctid, task_id, run_id from ready_tasks
          where pipeline_path = of_publisher || '/' || of_pipeline
          order by position limit most for update skip locked) oldest;
  end if;
  if places is not null then delete from ready_tasks where ctid = any(places); end if;
end $$;

-- The first row of `ready_tasks` in a scope past a position. It is not locked.
create function ready_task_after(of_publisher text, of_run text, of_pipeline text, past bigint)
returns ready_tasks language plpgsql stable set enable_sort = off as $$
declare
  task ready_tasks;
begin
  if of_run is not null then
    select * into task from ready_tasks where run_id = of_run and position > past
    order by position limit 1;
  elsif of_publisher is null then
    select * into task from ready_tasks
    where position + 0 > past and (of_pipeline is null or pipeline_id = of_pipeline)
    order by position + 0 limit 1;
  elsif of_pipeline is null then
    select * into task from ready_tasks where publisher_id = of_publisher and position > past
    order by position limit 1;
  else
    select * into task from ready_tasks
    where pipeline_path = of_publisher || '/' || of_pipeline and position > past
    order by position limit 1;
  end if;
  return task;
end $$;

-- Every pull asks this, so it does no more than it must.
create function has_ruled_tasks(of_publisher text, of_run text) returns boolean
language plpgsql stable set enable_sort = off as $$
begin
  if of_run is not null then
    perform from ruled_tasks where run_id = of_run order by rank limit 1;
  elsif of_publisher is not null then
    perform from ruled_tasks where publisher_id = of_publisher and lane is not null
    order by rank limit 1;
  else
    perform from ruled_tasks where lane is not null order by rank || ''::bytea limit 1;
  end if;
  return found;
end $$;

-- The first row in a scope from a rank on, whoever may have it.
create function ruled_task_from(of_publisher text, of_run text, from_rank bytea) returns ruled_tasks
language plpgsql stable set enable_sort = off as $$
declare
  task ruled_tasks;
begin
  if of_run is not null then
    select * into task from ruled_tasks where run_id = of_run and rank >= from_rank
    order by rank limit 1;
  elsif of_publisher is not null then
    select * into task from ruled_tasks
    where publisher_id = of_publisher and rank >= from_rank and lane is not null
    order by rank limit 1;
  else
    select * into task from ruled_tasks where rank || ''::bytea >= from_rank and lane is not null
    order by rank || ''::bytea limit 1;
  end if;
  return task;
end $$;

-- What an assignee's lanes in a scope begin with, but for a space. '!' is the character after that.
create function lane_prefix(assignee text, of_publisher text, of_pipeline text) returns text
language sql immutable as $$
  select assignee || coalesce(' ' || of_publisher || coalesce(' ' || of_pipeline, ''), '')
$$;

-- The first task of the first lane between two bounds.
create function head_of_lane(of_run text, past text, short_of text) returns ruled_tasks
language plpgsql stable set enable_sort = off as $$
declare
  task ruled_tasks;
begin
  if of_run is null then
    select * into task from ruled_tasks where lane > past and lane < short_of
    order by lane, rank limit 1;
  else
    select * into task from ruled_tasks
    where run_id = of_run and lane || '' > past and lane || '' < short_of and lane is not null
    order by lane || '', rank limit 1;
  end if;
  return task;
end $$;
