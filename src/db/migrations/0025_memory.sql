-- What a publisher's agents can look up.
create table memory_items (
  -- Goes up with each item. Never shown, since it counts every publisher's.
  key          bigint generated always as identity unique,
  publisher_id text not null references publishers,
  id           text collate "C" not null,
  status       text not null check (status in ('proposed', 'active', 'archived')),
  -- Who may see it. Null sets no limit.
  workspace_id text,
  subject_id   text,
  pipeline_ids text[] check (cardinality(pipeline_ids) > 0),
  -- Its length for BM25, and how often it has each term.
  term_count   integer not null,
  terms        jsonb not null,
  -- JSON strings, and a list of them: `text` and `jsonb` cannot hold a NUL character.
  title        json,
  content      json not null,
  tags         json not null,
  source       text not null check (source in ('api', 'import', 'run')),
  -- The run that left it, and its place in that run's list.
  run_id       text,
  entry_index  integer,
  -- The file that it was imported from.
  source_path  text,
  created_at   timestamptz not null default clock_timestamp(),
  updated_at   timestamptz not null default clock_timestamp(),
  primary key (publisher_id, id)
);
create unique index memory_by_run on memory_items (run_id, entry_index) where run_id is not null;
create index memory_in_order on memory_items (publisher_id, key);
create index memory_by_subject on memory_items (publisher_id, subject_id)
  where subject_id is not null;
create index memory_by_term on memory_items using gin (terms);
