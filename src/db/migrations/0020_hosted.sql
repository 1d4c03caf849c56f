-- The claims of hosted agents, which outlive the worker that took them, and their transcripts.

-- A row is made before its claim, so that no claim of a hosted agent is ever without one. It is in
-- one of three states:
-- - in hand:  `in_hand`, and its worker keeps moving `due_at` on. It takes a slot of its agent's.
-- - shelved:  not `in_hand`, until `due_at` or until what it `waits_for` changes.
-- - due:      `due_at` has passed, and any worker may take it up.
create table hosted_claims (
  claim_hash   bytea primary key,
  publisher_id text not null,
  agent_id     text not null,
  -- The claim's token, encrypted.
  sealed       bytea[] not null,
  -- Goes up whenever a worker takes it up. One that has an older number can write nothing.
  turn         integer not null default 1,
  in_hand      boolean not null default true,
  due_at       timestamptz not null,
  -- The last sign of work. The time from here until it is taken up is not counted against it.
  seen_at      timestamptz not null default now(),
  -- The id of an ask or of a run.
  waits_for    text,
  -- How many workers in a row have vanished with it, and the length of its transcript then.
  lapses       integer not null default 0,
  lapsed_at    integer
) with (fillfactor = 70, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        autovacuum_vacuum_cost_delay = 0, vacuum_truncate = off);
create index hosted_claims_by_agent on hosted_claims (publisher_id, agent_id, in_hand, due_at);
create index hosted_claims_due on hosted_claims (due_at);
create index hosted_claims_waiting on hosted_claims (waits_for) where waits_for is not null;

-- What a model saw and did under one claim. `entry` is JSON, and is not masked.
create table transcript_entries (
  claim_hash bytea not null,
  seq        integer not null,
  run_id     text not null,
  task_id    text not null,
  at         timestamptz not null default clock_timestamp(),
  entry      text not null,
  primary key (claim_hash, seq)
);
create index transcript_entries_by_task on transcript_entries (run_id, task_id);

create function wake_hosted_claims() returns trigger language plpgsql as $$
begin
  update hosted_claims set due_at = now(), waits_for = null where waits_for = new.id;
  return null;
end $$;

create trigger wake_on_decision after update of status on asks
for each row when (old.status = 'open' and new.status <> 'open')
execute function wake_hosted_claims();

-- A claim waits for a child to end, or for a stalled run to be resumed.
create trigger wake_on_status after update of status on runs
for each row when (new.status <> old.status and (
  old.status = 'stalled' or (new.parent_run_id is not null and new.ended_at is not null)))
execute function wake_hosted_claims();

-- Called before a run's claims are expired. That no worker was there to renew a hosted agent's
-- claim says nothing against its task, so it waits for one.
create function spare_hosted_claims(of_run text) returns void language sql as $$
  update attempts a
  set expires_at = clock_timestamp() + interval '1 hour'
  where run_id = of_run and ended_at is null and expires_at <= (select clock_timestamp() + '1 s')
    and exists (select from hosted_claims where claim_hash = a.claim_hash)
$$;
