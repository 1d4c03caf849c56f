-- The child runs that a hosted agent's claim has started. A row belongs to the parent's run, and
-- outlives its child, so a call that is repeated never starts a second one.
create table delegations (
  claim_hash bytea not null,
  -- Tells the calls of one claim apart.
  call_key   text not null,
  run_id     text not null,
  delegate   text not null,
  child_id   text not null,
  -- 'orphaned': the claim ended while it waited, and the child has yet to be cancelled.
  state      text not null default 'awaited' check (state in ('awaited', 'orphaned', 'over')),
  primary key (claim_hash, call_key)
);
create index delegations_by_run on delegations (run_id);
create index delegations_orphaned on delegations (child_id) where state = 'orphaned';

-- A trigger, so that it holds however a claim ends. One that waits for a child is always set aside.
create function orphan_children() returns trigger language plpgsql as $$
begin
  update delegations set state = 'orphaned' where claim_hash = new.claim_hash and state = 'awaited';
  return null;
end $$;

create trigger orphan_children after update of ended_at on attempts
for each row when (new.aside_time_left is not null) execute function orphan_children();
