-- For deleting runs on request, archiving pipelines, and links to the Temporal UI.

-- Set where the publisher asked for the deletion, whose next request then helps to finish it.
alter table deleted_runs add column publisher_id text;

-- Deleted runs whose workflows may still be running, until Temporal has been told.
create table workflows_to_end (
  run_id text primary key
);

-- A workflow that finds no run asks here whether it was deleted or lost.
create index audit_deleted_runs on audit_events ((metadata::json ->> 'run_id'))
  where action = 'run_deleted';

-- A new run holds its parent until it commits, so that a deletion of the parent sees it. If the
-- parent has just gone, the run has none, as if it had begun a moment sooner.
create function hold_parent_run() returns trigger language plpgsql as $$
begin
  perform from runs where id = new.parent_run_id for key share;
  if not found then new.parent_run_id := null; end if;
  return new;
end $$;

create trigger hold_parent_run before insert on runs
for each row when (new.parent_run_id is not null) execute function hold_parent_run();

-- By id, for all versions, those still to be registered too.
create table archived_pipelines (
  publisher_id text not null references publishers,
  id           text not null,
  archived_at  timestamptz not null default clock_timestamp(),
  primary key (publisher_id, id)
);

-- Temporal's id for the workflow's latest execution, as last seen.
alter table run_heads add column execution_id text;
