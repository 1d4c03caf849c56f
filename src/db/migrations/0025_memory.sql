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

-- The index for search, which the triggers below keep. With a GIN index, a search must read every
-- item that has a term, whoever's it is, to learn its scope and count the term. That took ten times
-- as long among 100,000 items, in a quarter of the space.

-- A shelf stands for all the items that have one scope, and goes with the last of them.
create table memory_shelves (
  id           bigint generated always as identity,
  digest       bytea primary key,
  publisher_id text not null,
  status       text not null,
  workspace_id text,
  subject_id   text,
  pipeline_ids text[],
  items        bigint not null,
  -- The sum of their `term_count`.
  length       bigint not null
) with (fillfactor = 70);
create index memory_shelves_by_subject on memory_shelves (publisher_id, coalesce(subject_id, ''));

-- A row for each term of each item. A search reads only the index, on pages that vacuum has seen.
create table memory_postings (
  term   bigint not null,
  shelf  bigint not null,
  item   bigint not null,
  times  integer not null,
  length integer not null
) with (autovacuum_vacuum_insert_scale_factor = 0.02, autovacuum_vacuum_scale_factor = 0.05);
create index memory_postings_by_term on memory_postings (term, shelf) include (item, times, length);
create index memory_postings_by_item on memory_postings (item);

-- Each publisher has its own terms, so that a search passes over nobody else's postings.
create function memory_term(publisher_id text, term text) returns bigint language sql stable
return ('x' || encode(substr(sha256(convert_to(publisher_id || ' ' || term, 'UTF8')), 1, 8), 'hex'))
       ::bit(64)::bigint;

create function memory_shelf(publisher_id text, status text, workspace_id text, subject_id text,
                             pipeline_ids text[]) returns bytea language sql stable
return sha256(convert_to(
  row(publisher_id, status, workspace_id, subject_id, pipeline_ids)::text, 'UTF8'));

-- Adds the rows of `changed` to the index if its argument is 1, and takes them out if it is -1.
create function index_memory() returns trigger language plpgsql as $$
declare
  sign constant integer := tg_argv[0];
  emptied bytea[];
begin
  -- In one order, since a shelf stays locked until the commit.
  with counted as (
    insert into memory_shelves as shelf
           (digest, publisher_id, status, workspace_id, subject_id, pipeline_ids, items, length)
    select memory_shelf(publisher_id, status, workspace_id, subject_id, pipeline_ids),
           publisher_id, status, workspace_id, subject_id, pipeline_ids,
           sign * count(*), sign * sum(term_count)
    from changed group by publisher_id, status, workspace_id, subject_id, pipeline_ids order by 1
    on conflict (digest) do update
    set items = shelf.items + excluded.items, length = shelf.length + excluded.length
    returning digest, items
  )
  select array_agg(digest) into emptied from counted where items = 0;

  if sign < 0 then
    delete from memory_shelves where digest = any(emptied);
    delete from memory_postings where item = any(array(select key from changed));
  else
    insert into memory_postings (term, shelf, item, times, length)
    select memory_term(publisher_id, term), shelf, key, times::integer, term_count
    from (select key, publisher_id, terms, term_count,
                 (select id from memory_shelves
                  where digest = memory_shelf(it.publisher_id, it.status, it.workspace_id,
                                              it.subject_id, it.pipeline_ids)) as shelf
          from changed it offset 0) item,
         jsonb_each(terms) as counts (term, times);
  end if;
  return null;
end $$;

create trigger index_inserted after insert on memory_items referencing new table as changed
for each statement execute function index_memory('1');
create trigger index_deleted after delete on memory_items referencing old table as changed
for each statement execute function index_memory('-1');
-- These two fire in the order of their names.
create trigger index_updated_1 after update on memory_items referencing old table as changed
for each statement execute function index_memory('-1');
create trigger index_updated_2 after update on memory_items referencing new table as changed
for each statement execute function index_memory('1');
