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
  -- The last sign of work, and for how long there was none, which `max_claim_time` leaves out.
  seen_at      timestamptz not null default now(),
  idle         interval not null default '0',
  -- The id of an ask or of a run, or a cap.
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

-- Takes up to one slot of an agent's for each of `claims`, as far as `cap` allows. Due claims get
-- them first; the rest go to new rows, from the start of `claims`. `sealed_before` has the copies
-- under the previous secret key, if any.
--
-- A claim whose lease has lapsed is taken unless it is one of `spared`, or that is null. The
-- rows in `ended` are about to be deleted, and do not count.
--
-- It does not wait for the disk: whatever is done with a slot commits later, and so flushes this.
create function take_hosted_slots(
  of_publisher text, of_agent text, cap integer, lease_ms integer, claims bytea[],
  sealed_now bytea[], sealed_before bytea[], most_due integer, most_new integer, spared bytea[],
  ended bytea[]
) returns table (claim_hash bytea, turn integer, sealed bytea[], lapses integer)
language plpgsql set enable_seqscan = off set enable_bitmapscan = off as $$
#variable_conflict use_column
declare
  until timestamptz;
  room integer;
  resumed integer;
begin
  perform set_config('synchronous_commit', 'off', true);
  perform pg_advisory_xact_lock(hashtextextended('hosted ' || of_publisher || ' ' || of_agent, 0));
  until := clock_timestamp() + lease_ms * interval '1 ms';
  select least(cardinality(claims), cap - count(*)) into room from hosted_claims
  where publisher_id = of_publisher and agent_id = of_agent and in_hand and claim_hash <> all(ended)
    and (due_at <= now() and claim_hash <> all(spared)) is not true;
  if room <= 0 then return; end if;

  return query
  with due as (
    select claim_hash, (select count(*) from transcript_entries t
                        where t.claim_hash = h.claim_hash) as entries
    from hosted_claims h
    where publisher_id = of_publisher and agent_id = of_agent and due_at <= now()
      and (not in_hand or claim_hash <> all(spared))
    order by in_hand desc, due_at limit least(room, most_due) for update skip locked
  )
  update hosted_claims h
  set turn = turn + 1, in_hand = true, due_at = until, waits_for = null,
      -- The clock of a claim that is set aside has stopped already.
      idle = idle + case when (select aside_time_left from attempts a
                               where a.claim_hash = h.claim_hash) is null
                         then now() - seen_at else '0' end,
      seen_at = now(),
      lapses = case when not in_hand then 0 when lapsed_at = entries then lapses + 1 else 1 end,
      lapsed_at = entries
  from due where h.claim_hash = due.claim_hash
  returning h.claim_hash, turn, sealed, lapses;
  get diagnostics resumed = row_count;

  return query
  insert into hosted_claims (claim_hash, publisher_id, agent_id, sealed, due_at)
  select claims[at], of_publisher, of_agent,
         array_remove(array[sealed_now[at], sealed_before[at]], null), until
  from generate_series(1, least(room - resumed, most_new)) at
  returning claim_hash, turn, null::bytea[], lapses;
end $$;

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

create function wake_one_under_cap() returns trigger language plpgsql as $$
begin
  update hosted_claims set due_at = now(), waits_for = null
  where claim_hash = (select claim_hash from hosted_claims where waits_for = old.cap
                      limit 1 for update skip locked);
  return null;
end $$;

create trigger wake_on_room after delete on cap_slots
for each row execute function wake_one_under_cap();

-- A claim that is in hand is left to its worker, which may still have a reply to save.
create function drop_shelved_claim() returns trigger language plpgsql as $$
begin
  delete from hosted_claims where claim_hash = new.claim_hash and not in_hand;
  return null;
end $$;

create trigger drop_shelved_claim after update of ended_at on attempts
for each row when (new.agent_name is not null and new.outcome in ('lost', 'released', 'expired'))
execute function drop_shelved_claim();

-- Called before a run's claims are expired. That no worker was there to renew a hosted agent's
-- claim says nothing against its task, so it waits for one.
create function spare_hosted_claims(of_run text) returns void language sql as $$
  update attempts a
  set expires_at = clock_timestamp() + interval '1 hour'
  where run_id = of_run and ended_at is null and expires_at <= (select clock_timestamp() + '1 s')
    and exists (select from hosted_claims where claim_hash = a.claim_hash)
$$;
