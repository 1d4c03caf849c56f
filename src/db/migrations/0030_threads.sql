-- Every run is a turn of the thread that its publisher, subject and thread_id name. Triggers keep
-- the threads, so that they hold for what 0.1.0 starts and deletes too.

create table threads (
  key           bigint generated always as identity primary key,
  publisher_id  text not null,
  id            text not null,
  -- Empty for none, so that one unique index holds both kinds.
  subject_id    text not null,
  -- Set only while the thread is new and has no children, so parents cannot form a circle.
  parent_key    bigint check (parent_key <> key),
  resource_id   text,
  title         text,
  -- Made by request and not by a run, so it stays when it is empty.
  kept          boolean not null default false,
  -- Its subject has deleted it, and has not used its id since.
  hidden        boolean not null default false,
  -- Its subject sees no turn from before this.
  hidden_before timestamptz not null default '-infinity',
  created_at    timestamptz not null,
  -- When its latest turn began, or it was renamed.
  updated_at    timestamptz not null
);
create unique index threads_by_id on threads (publisher_id, id, subject_id);
create index threads_newest on threads (publisher_id, updated_at, key) where parent_key is null;
-- On an expression, so that the planner cannot walk it to find one thread's children.
create index threads_newest_children on threads (publisher_id, updated_at, key)
  where parent_key + 0 is not null;
create index threads_by_parent on threads (parent_key, updated_at, key)
  where parent_key is not null;
create index threads_by_subject on threads (publisher_id, subject_id, updated_at, key)
  where subject_id <> '';
create index threads_by_resource on threads (publisher_id, resource_id, updated_at, key)
  where resource_id is not null;

-- What is said in a run. A chat route writes the row with the run; for any other run it is written
-- when the thread is first read. Texts are JSON, which can hold a NUL, with tagged values hidden.
create table turns (
  run_id        text primary key,
  publisher_id  text not null,
  -- The client's ids, which are its own within a thread: of its last message, and of its request.
  thread_key    bigint,
  message_id    text,
  request_key   text,
  -- The chat token that started it.
  chat_token_id text,
  -- Another turn has been generated in its place.
  replaced      boolean not null default false,
  -- The messages that are new in this turn, how many they are, and how many of them are `system`.
  messages      text not null,
  said          integer not null,
  instructed    integer not null,
  -- Cut from the output when that is first needed. A run that has an output never changes.
  answer        text
);
create index turns_by_message on turns (thread_key, message_id) where message_id is not null;
create index turns_by_request on turns (thread_key, request_key) where request_key is not null;

-- Many subjects may pick one thread id, and one subject may have many threads.
create index runs_by_subject_thread on runs (publisher_id, subject_id, thread_id, created_at)
  where subject_id is not null;

-- A range stands for an equality, so that only a thread's index gives the order. A plan that was
-- made while the table was small might else walk all the runs of a publisher.
create function has_runs(thread threads, besides text default '') returns boolean
language plpgsql as $$
begin
  if thread.subject_id = '' then
    perform from runs
    where publisher_id = thread.publisher_id and thread_id between thread.id and thread.id
      and subject_id is null and id <> besides
    order by thread_id, created_at limit 1;
  else
    perform from runs
    where publisher_id = thread.publisher_id and thread_id between thread.id and thread.id
      and subject_id = thread.subject_id and id <> besides
    order by thread_id, created_at limit 1;
  end if;
  return found;
end $$;

-- Whether a thread has nothing for which to stay.
create function is_empty(thread threads, besides text default '') returns boolean
language plpgsql as $$
begin
  if thread.kept or has_runs(thread, besides) then return false; end if;
  perform from threads where parent_key = thread.key order by updated_at limit 1;
  return not found;
end $$;

-- The thread that a run names as parent: its parent run's, its subject's, or the one with no
-- subject. If there is none it is made. It cannot be deleted until the transaction ends.
create function parent_thread(publisher text, subject text, named text, parent_run text,
                              at timestamptz) returns bigint
language plpgsql as $$
declare
  candidate text;
  parent    bigint;
begin
  loop
    foreach candidate in array array[
      (select coalesce(subject_id, '') from runs where id = parent_run and thread_id || '' = named),
      subject, '']
    loop
      select key into parent from threads
      where publisher_id = publisher and id = named and subject_id = candidate for key share;
      if found then return parent; end if;
    end loop;
    insert into threads (publisher_id, id, subject_id, created_at, updated_at)
    values (publisher, named, subject, at, at) on conflict do nothing;
  end loop;
end $$;

create function keep_thread() returns trigger language plpgsql as $$
declare
  subject text := coalesce(new.subject_id, '');
  thread  threads;
  parent  bigint;
begin
  -- A continuation names its own thread as parent.
  if new.parent_thread_id <> new.thread_id then
    select * into thread from threads
    where publisher_id = new.publisher_id and id = new.thread_id and subject_id = subject
    for no key update;
    -- A chat route makes the thread just before its first run.
    if not found or is_empty(thread, new.id) then
      parent := parent_thread(new.publisher_id, subject, new.parent_thread_id, new.parent_run_id,
                              new.created_at);
    end if;
  end if;
  insert into threads as t
         (publisher_id, id, subject_id, parent_key, resource_id, created_at, updated_at)
  values (new.publisher_id, new.thread_id, subject, parent, new.resource_id, new.created_at,
          new.created_at)
  on conflict (publisher_id, id, subject_id) do update
  set updated_at = greatest(t.updated_at, excluded.updated_at),
      parent_key = coalesce(t.parent_key, parent),
      resource_id = coalesce(t.resource_id, excluded.resource_id);
  return null;
end $$;

create trigger keep_thread after insert on runs for each row execute function keep_thread();

-- Deletes a thread that has no run and no child, and then each ancestor that this leaves empty.
create function prune_thread(next_key bigint) returns void language plpgsql as $$
declare
  thread threads;
begin
  while next_key is not null loop
    -- Locked first, so that the next statements see a run or a child that was being added.
    select * into thread from threads where key = next_key for update;
    exit when not found or not is_empty(thread);
    delete from threads where key = next_key;
    next_key := thread.parent_key;
  end loop;
end $$;

-- Deletes those of these threads that have no runs, and detaches their children. False if one has.
create function drop_threads(keys bigint[]) returns boolean language plpgsql as $$
declare
  thread  threads;
  dropped boolean := true;
begin
  for thread in select * from threads where key = any(keys) order by key desc for update loop
    if has_runs(thread) then
      dropped := false;
    else
      update threads set parent_key = null where parent_key = thread.key;
      delete from threads where key = thread.key;
      perform prune_thread(thread.parent_key);
    end if;
  end loop;
  return dropped;
end $$;

create function forget_turns() returns trigger language plpgsql as $$
declare
  run  record;
  keys bigint[] := '{}';
  one  bigint;
begin
  for run in select id, publisher_id, thread_id, subject_id from gone loop
    delete from turns where run_id = run.id;
    keys := keys || (select array[key, parent_key] from threads
                     where publisher_id = run.publisher_id and id = run.thread_id
                       and subject_id = coalesce(run.subject_id, ''));
  end loop;
  -- In one order, children first, or two batches that share threads would deadlock.
  for one in select distinct key from unnest(keys) key where key is not null order by 1 desc loop
    perform from threads where key = one for update;
  end loop;
  perform prune_thread(key) from unnest(keys) key;
  return null;
end $$;

create trigger forget_turns after delete on runs referencing old table as gone
for each statement execute function forget_turns();

-- The runs that exist get their threads once this has committed, a batch at a time, since older
-- processes wait for as long as a migration lasts. Here is the last run that has had its turn.
create table threads_backfill as
select '' as publisher_id, timestamptz '-infinity' as created_at, '' as id
where exists (select from runs);

-- Does for the next runs what `keep_thread` would have done. False once none are left.
-- The table is new, so only the setting keeps the searches in it on their indexes.
create function backfill_threads() returns boolean language plpgsql set enable_seqscan = off as $$
declare
  done threads_backfill;
  ids  text[];
  run  record;
begin
  delete from threads_backfill returning * into done;
  if not found then return false; end if;
  -- Locked, since a run that went meanwhile would leave its thread behind.
  ids := array(
    select id from runs
    where (publisher_id, created_at) >= (done.publisher_id, done.created_at)
      and (publisher_id, created_at, id) > (done.publisher_id, done.created_at, done.id)
    order by publisher_id, created_at, id limit 1000 for key share);
  if ids = '{}' then
    analyze threads;
    return false;
  end if;
  insert into threads_backfill
  select publisher_id, created_at, id from runs where id = ids[cardinality(ids)];

  insert into threads as t (publisher_id, id, subject_id, resource_id, created_at, updated_at)
  select publisher_id, thread_id, coalesce(subject_id, ''),
         (array_agg(resource_id order by created_at) filter (where resource_id is not null))[1],
         min(created_at), max(created_at)
  from runs where id = any(ids) group by 1, 2, 3 order by min(created_at)
  on conflict (publisher_id, id, subject_id) do update
  set created_at = least(t.created_at, excluded.created_at),
      updated_at = greatest(t.updated_at, excluded.updated_at),
      resource_id = coalesce(t.resource_id, excluded.resource_id);

  for run in
    select t.key, t.publisher_id, t.subject_id, r.parent_thread_id, r.parent_run_id, r.created_at
    from runs r, lateral (
      select * from threads
      where publisher_id = r.publisher_id and id = r.thread_id
        and subject_id = coalesce(r.subject_id, '') offset 0) t
    where r.id = any(ids) and r.parent_thread_id <> r.thread_id and t.created_at = r.created_at
    order by r.created_at
  loop
    perform from threads where key = run.key and parent_key is null for update;
    continue when not found;
    perform from threads where parent_key = run.key order by updated_at limit 1;
    continue when found;
    update threads
    set parent_key = (select parent_thread(run.publisher_id, run.subject_id, run.parent_thread_id,
                                           run.parent_run_id, run.created_at))
    where key = run.key;
  end loop;
  return true;
end $$;
