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
  -- The run that left it, which retention may since have taken.
  source_run_id text,
  -- The publisher's name for it, by which an import finds it again.
  external_id  text,
  created_at   timestamptz not null default clock_timestamp(),
  updated_at   timestamptz not null default clock_timestamp(),
  primary key (publisher_id, id)
);
create unique index memory_by_external_id on memory_items (publisher_id, external_id)
  where external_id is not null;
create index memory_in_order on memory_items (publisher_id, key);
create index memory_by_subject on memory_items (publisher_id, subject_id)
  where subject_id is not null;
create index memory_by_term on memory_items using gin (terms);

-- Which runs left an item. Several may have left the same text, which is stored once and goes with
-- the last of them. Retention leaves these rows, so that a deletion can still find the item.
create table memory_sources (
  publisher_id  text not null,
  source_run_id text not null,
  item_id       text collate "C" not null,
  -- The run's. The item's own can be changed.
  subject_id    text,
  -- Of the text and the scope, as the run left them.
  digest        bytea not null,
  primary key (source_run_id, item_id),
  foreign key (publisher_id, item_id) references memory_items (publisher_id, id) on delete cascade
);
create index memory_sources_by_item on memory_sources (publisher_id, item_id);
create index memory_sources_by_digest on memory_sources (publisher_id, digest);
create index memory_sources_by_subject on memory_sources (publisher_id, subject_id)
  where subject_id is not null;
