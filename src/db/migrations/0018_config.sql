-- A publisher's providers, models and agents. Rows change only under the publisher's lock.
create table config_entries (
  publisher_id text not null references publishers,
  kind         text not null,
  id           text not null,
  -- JSON, as replies show it. Not jsonb, which cannot hold a NUL character.
  fields       text not null,
  -- Its secret fields as one JSON object, encrypted once under each key that `secret_keys` lists.
  sealed       bytea[],
  -- The token that an agent claims with.
  token_id     text references tokens,
  created_at   timestamptz not null default clock_timestamp(),
  updated_at   timestamptz not null default clock_timestamp(),
  primary key (publisher_id, kind, id)
);

-- Goes up with each change, so that a process can tell whether what it has cached still holds.
create table config_versions (
  publisher_id text primary key references publishers,
  version      bigint not null default 1
);
