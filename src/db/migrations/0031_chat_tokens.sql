-- Tokens for end users' pages. They are apart from `tokens`, so that no list, rotation or process
-- of 0.1.0 meets them. One is good until it expires, and only while its minter is good.
create table chat_tokens (
  id            text primary key,
  publisher_id  text not null,
  hash          bytea not null unique,
  minted_by     text not null,
  subject_id    text not null,
  pipeline_ids  text[] not null,
  input         text not null,
  budget_tokens bigint,
  budget_cost   numeric,
  -- Counted here, so that deleting a run gives nothing back.
  used_tokens   bigint not null default 0,
  used_cost     numeric not null default 0,
  expires_at    timestamptz not null,
  check (coalesce(budget_tokens, budget_cost) is not null)
);
create index chat_tokens_by_expiry on chat_tokens (expires_at);
create index chat_tokens_by_subject on chat_tokens (publisher_id, subject_id);

-- When a subject's chat tokens last started turns, oldest first.
create table recent_turns (
  publisher_id text not null,
  subject_id   text not null,
  times        timestamptz[] not null,
  primary key (publisher_id, subject_id)
) with (fillfactor = 50);

-- A runner has resumed it with a budget of its own, which its chat token's no longer bounds.
alter table turns add column own_budget boolean not null default false;
create index turns_by_chat_token on turns (chat_token_id) where chat_token_id is not null;

-- As before, and a chat token also pays for the calls of its turns and their delegates. Tokens are
-- locked after all the sums, and in order, so that two batches cannot deadlock.
create or replace function record_usage(
  run_ids text[], task_ids text[], inputs bigint[], outputs bigint[], costs float8[]
) returns void language plpgsql
set plan_cache_mode = force_generic_plan as $$
declare
  due record;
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

  for due in
    select t.chat_token_id, sum(c.input + c.output) as tokens, sum(c.cost::numeric) as cost
    from unnest(run_ids, inputs, outputs, costs) as c (run_id, input, output, cost),
         lateral (select chat_token_id from turns
                  where run_id = (select coalesce(charged_to[1], id) from runs where id = c.run_id)
                  offset 0) t
    where t.chat_token_id is not null
    group by t.chat_token_id order by t.chat_token_id
  loop
    update chat_tokens
    set used_tokens = used_tokens + due.tokens, used_cost = used_cost + coalesce(due.cost, 0)
    where id = due.chat_token_id;
  end loop;
end $$;
