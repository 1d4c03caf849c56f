-- A URL that is told when its run has new questions or has ended. The run's log is the outbox, and
-- a watch is a place in it.
create table watches (
  key          text primary key,
  run_id       text not null,
  publisher_id text not null,
  -- What its maker calls it.
  name         text not null,
  -- The token that made it. It lapses with that token.
  token_id     text not null,
  -- How its receiver wants to be told.
  format       text not null,
  -- JSON: the URL and its credentials, encrypted once under each key that `secret_keys` lists.
  sealed       bytea[] not null,
  -- Events up to since_seq are older than the watch. Of their questions, it is told only those
  -- that were still open when it was made, which opened at open_seqs.
  since_seq    integer not null,
  open_seqs    int4multirange,
  -- The receiver has had the log up to told_seq, and there is news up to news_seq.
  told_seq     integer not null default 0,
  news_seq     integer not null,
  -- Of the next notice: the workflow that sends it, and how often that has failed.
  workflow_id  text generated always as (key || '-' || told_seq::text) stored,
  attempts     integer not null default 0,
  -- When to make sure that this workflow runs; null while there is nothing to tell.
  due_at       timestamptz default clock_timestamp(),
  created_at   timestamptz not null default clock_timestamp(),
  unique (run_id, name)
);
create index watches_due on watches (due_at) where due_at is not null;

-- Whether the run has ever had a watch. Other runs never look at the table.
alter table run_heads add column watched boolean not null default false;

-- A trigger, so that what a process of 0.1.0 does to a run is told too.
create function note_news() returns trigger language plpgsql as $$
begin
  if exists (select from events
             where run_id = new.run_id and seq > old.last_seq
               and type in ('run.awaiting_input', 'run.worker.stalled', 'run.worker.succeeded',
                            'run.worker.failed', 'run.cancelled')) then
    update watches set news_seq = new.last_seq, due_at = coalesce(due_at, clock_timestamp())
    where run_id = new.run_id;
  end if;
  return null;
end $$;

-- The statement that saves a change names `start_seq`. Those for claims and results do not, and
-- they neither ask nor end anything, so they do not even test the condition.
create trigger note_news after update of start_seq on run_heads
for each row when (new.watched) execute function note_news();

-- Its workflow may be waiting an hour for the next attempt.
create function end_notice() returns trigger language plpgsql as $$
begin
  insert into workflows_to_end values (old.workflow_id) on conflict do nothing;
  return null;
end $$;

create trigger end_notice after delete on watches
for each row when (old.due_at is not null) execute function end_notice();

-- The retention of 0.1.0 does not know `watches`.
create function delete_watches() returns trigger language plpgsql as $$
begin
  delete from watches where run_id = old.run_id;
  return null;
end $$;

create trigger delete_watches after delete on run_heads
for each row when (old.watched) execute function delete_watches();
