-- A run's trace: its id, the caller's span, and whether it is sampled. Null while tracing is off.
alter table runs add column trace json;

-- Whether spans are made of its log. Other runs never look at the tables below.
alter table run_heads add column traced boolean not null default false;

-- The log is the outbox of spans too, so none is lost with a process or while the collector is away.
create table trace_cursors (
  run_id   text primary key,
  -- The collector has had the log up to told_seq, and there is news up to news_seq.
  told_seq integer not null default 0,
  news_seq integer not null,
  -- Null while there is nothing to tell, and in the future while a process is telling it.
  due_at   timestamptz default clock_timestamp()
);
create index trace_cursors_due on trace_cursors (due_at) where due_at is not null;

-- Spans that began before told_seq and had not ended by then.
create table open_spans (
  run_id text not null,
  -- 'run', or the id of a task or an ask.
  key    text not null,
  is_ask boolean not null,
  -- JSON.
  span   text not null,
  primary key (run_id, key)
);
create index open_spans_asks on open_spans (run_id) where is_ask;

create function note_spans() returns trigger language plpgsql as $$
begin
  insert into trace_cursors as c (run_id, news_seq) values (new.run_id, new.last_seq)
  on conflict (run_id) do update
  set news_seq = excluded.news_seq, due_at = coalesce(c.due_at, excluded.due_at)
  where c.news_seq < excluded.news_seq;
  return null;
end $$;

-- A change names `start_seq`. Starts, claims and results name neither column, and so do not even
-- test the condition: their news is noted once the relay has sent it to the workflow.
create trigger note_spans after update of start_seq, relayed_seq on run_heads
for each row when (new.traced) execute function note_spans();

-- The retention of 0.1.0 does not know these tables.
create function delete_spans() returns trigger language plpgsql as $$
begin
  delete from trace_cursors where run_id = old.run_id;
  delete from open_spans where run_id = old.run_id;
  return null;
end $$;

create trigger delete_spans after delete on run_heads
for each row when (old.traced) execute function delete_spans();
