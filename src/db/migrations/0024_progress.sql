-- Appends `step.progress` events to a run's log, and answers with how many. Those of a claim that
-- has ended are dropped: claims end under the same lock, and before their run's last event.
create function append_progress(of_run text, claims bytea[], payloads text[], masked boolean[])
returns integer language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off as $$
declare
  head record;
  added integer;
begin
  select last_seq, publisher_id into head from run_heads where run_id = of_run for no key update;
  if not found then return 0; end if;

  insert into events (run_id, seq, publisher_id, type, weight, redacted, payload)
  select of_run, head.last_seq + row_number() over (order by e.place), head.publisher_id,
         'step.progress', 0, e.redacted, e.payload
  from unnest(claims, payloads, masked) with ordinality as e (claim_hash, payload, redacted, place)
  where (select a.outcome is null from attempts a where a.claim_hash = e.claim_hash);
  get diagnostics added = row_count;

  update run_heads set last_seq = last_seq + added where run_id = of_run and added > 0;
  return added;
end $$;
