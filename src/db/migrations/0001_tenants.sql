create table publishers (
  id           text primary key,
  slug         text not null unique,
  display_name text not null,
  created_at   timestamptz not null default now(),
  updated_at   timestamptz not null default now()
);

-- Incoming credentials, in either spelling. One is good while it is neither revoked nor expired.
create table tokens (
  id           text primary key,
  publisher_id text not null references publishers,
  -- SHA-256 of the whole text that a caller sends.
  hash         bytea not null unique,
  kinds        text[] not null check (kinds <> '{}' and kinds <@ '{admin,runner,agent}'),
  prefix       text not null,
  source       text not null check (source in ('bootstrap', 'api', 'env_grandfather')),
  label        text,
  -- The only run that it can see.
  run_id       text check (run_id is null or kinds = '{agent}'),
  -- Its successor. While it is not revoked, expires_at is the end of its grace period.
  replaced_by  text,
  created_at   timestamptz not null default clock_timestamp(),
  expires_at   timestamptz,
  revoked_at   timestamptz
);
create index tokens_standing on tokens (publisher_id, created_at)
  where revoked_at is null and run_id is null;
create index tokens_for_runs on tokens (publisher_id, expires_at)
  where revoked_at is null and run_id is not null;
create index tokens_by_run on tokens (run_id) where run_id is not null;

-- Outgoing secrets: one of each kind at most. A replaced one is deleted; the audit log has its id.
create table secrets (
  publisher_id text not null references publishers,
  kind         text not null check (kind in ('webhook_signing', 'subcommand_bearer')),
  id           text not null,
  -- The value, encrypted once under each key that `secret_keys` lists.
  sealed       bytea[] not null,
  prefix       text not null,
  source       text not null check (source in ('bootstrap', 'api', 'env_grandfather')),
  created_at   timestamptz not null default clock_timestamp(),
  primary key (publisher_id, kind)
);

-- One row: the fingerprints of the current key and, during a change of key, the one before it.
create table secret_keys (
  only_row     boolean primary key default true check (only_row),
  fingerprints text[] not null
);
insert into secret_keys (fingerprints) values ('{}');

create table audit_events (
  publisher_id   text not null references publishers,
  -- Counted per publisher: a shared sequence would show how busy the others are.
  id             bigint not null,
  ts             timestamptz not null default clock_timestamp(),
  action         text not null,
  token_kind     text,
  actor_token_id text,
  metadata       text not null,
  primary key (publisher_id, id)
);

create function refuse_audit_change() returns trigger language plpgsql as $$
begin
  raise exception 'The audit log is append-only.';
end
$$;
create trigger append_only before update or delete or truncate on audit_events
  for each statement execute function refuse_audit_change();
