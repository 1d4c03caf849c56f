-- Replies that were too long for their agent, which reads them in pages while its claim lasts.
create table kept_replies (
  claim_hash   bytea not null,
  number       integer not null,
  publisher_id text not null,
  text         text not null,
  primary key (claim_hash, number)
);

-- The number of its last kept reply.
alter table attempts add column replies_kept integer not null default 0;

-- A trigger, so that it holds however a claim ends.
create function delete_kept_replies() returns trigger language plpgsql as $$
begin
  delete from kept_replies where claim_hash = new.claim_hash;
  return null;
end $$;

create trigger delete_kept_replies after update of ended_at on attempts
for each row when (new.replies_kept > 0) execute function delete_kept_replies();

alter table runs
  add column budget_tokens bigint,
  add column budget_cost   numeric,
  -- Set on a delegate's run: the runs above it, from the one whose budget it spends to its parent.
  add column charged_to    text[];

create index runs_by_budget on runs ((charged_to[1])) where charged_to is not null;

-- What each model call of a task used.
create table task_usage (
  run_id        text not null,
  task_id       text not null,
  at            timestamptz not null default now(),
  publisher_id  text not null,
  input_tokens  bigint not null,
  output_tokens bigint not null,
  -- Null for a model with no price.
  cost          numeric
);
create index task_usage_by_task on task_usage (run_id, task_id);
create index task_usage_by_time on task_usage (publisher_id, at);

-- The sums for a run with all the runs that are charged to it. It is apart from `run_heads`, so
-- that counting a call never waits for the run's lock.
create table run_usage (
  run_id        text primary key,
  publisher_id  text not null,
  input_tokens  bigint not null,
  output_tokens bigint not null,
  cost          numeric
) with (fillfactor = 50);

-- Takes one element of each array for each model call. Sums are written in order, so that two
-- batches cannot deadlock.
create function record_usage(
  run_ids text[], task_ids text[], inputs bigint[], outputs bigint[], costs float8[]
) returns void language plpgsql
set plan_cache_mode = force_generic_plan as $$
begin
  with calls as materialized (
    select c.run_id, c.task_id, c.input, c.output, c.cost::numeric, r.publisher_id, r.charged_to
    from unnest(run_ids, task_ids, inputs, outputs, costs)
           as c (run_id, task_id, input, output, cost),
         lateral (select publisher_id, charged_to from runs where id = c.run_id offset 0) r
  ), of_tasks as (
    insert into task_usage (run_id, task_id, publisher_id, input_tokens, output_tokens, cost)
    select run_id, task_id, publisher_id, input, output, cost from calls
  )
  insert into run_usage as u
  select payer, publisher_id, sum(input), sum(output), sum(cost)
  from calls, unnest(charged_to || run_id) as payer
  group by payer, publisher_id order by payer
  on conflict (run_id) do update
  set input_tokens = u.input_tokens + excluded.input_tokens,
      output_tokens = u.output_tokens + excluded.output_tokens,
      cost = coalesce(u.cost + excluded.cost, u.cost, excluded.cost);
end $$;

-- The retention of 0.1.0 does not know these two tables.
create function delete_usage() returns trigger language plpgsql as $$
begin
  delete from task_usage where run_id = old.run_id;
  delete from run_usage where run_id = old.run_id;
  return null;
end $$;

create trigger delete_usage after delete on deleted_runs
for each row execute function delete_usage();
