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
  used_input    bigint not null default 0,
  used_output   bigint not null default 0,
  used_cost     numeric,
  expires_at    timestamptz not null,
  check (coalesce(budget_tokens, budget_cost) is not null)
);
create index chat_tokens_by_expiry on chat_tokens (expires_at);

-- When a subject's chat tokens last started turns, oldest first.
create table recent_turns (
  publisher_id text not null,
  subject_id   text not null,
  times        timestamptz[] not null,
  primary key (publisher_id, subject_id)
) with (fillfactor = 50);
