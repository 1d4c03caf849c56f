-- Calls to publishers' endpoints that are under a cap: those in flight, and those that wait their
-- turn. A gateway renews its rows while it lives, so those of a killed one lapse.
create table call_slots (
  ticket     text primary key,
  -- A digest of what the cap covers.
  line       text not null,
  place      bigint generated always as identity,
  -- The cap as this call's version of the pipeline has it.
  most       bigint not null,
  in_flight  boolean not null default false,
  expires_at timestamptz not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        vacuum_truncate = off);
create index call_slots_in_line on call_slots (line, place);
create index call_slots_lapsing on call_slots (expires_at);

-- The rows matter for seconds only, so no commit keeps its line locked while it waits for the disk.
create function lock_call_line(of_line text) returns void language plpgsql as $$
begin
  perform set_config('synchronous_commit', 'off', true);
  perform pg_advisory_xact_lock(hashtextextended(of_line, 0));
end $$;

-- Joins a line, or renews a place in it. Answers whether the call may go out.
create function take_call_slot(of_line text, my_ticket text, cap bigint, lease_ms integer)
returns boolean language plpgsql as $$
declare
  at timestamptz;
  my_place bigint;
begin
  perform lock_call_line(of_line);
  at := clock_timestamp();
  insert into call_slots (ticket, line, most, expires_at)
  values (my_ticket, of_line, cap, at + lease_ms * interval '1 ms')
  on conflict (ticket) do update set expires_at = excluded.expires_at
  returning place into my_place;

  -- Of every line, since nobody may ever come to that of a lapsed row again.
  delete from call_slots where ticket = any(array(
    select ticket from call_slots where expires_at <= at for update skip locked));

  update call_slots set in_flight = true
  where ticket = my_ticket
    and cap > (select count(*) from (
      select from call_slots
      where line = of_line and ticket <> my_ticket and expires_at > at
        and (in_flight or place < my_place)
      limit cap) ahead);
  return found;
end $$;

-- Leaves a line. Answers with the tickets of the waiting calls whose turn it now is.
create function leave_call_slot(of_line text, my_ticket text)
returns text[] language plpgsql as $$
begin
  perform lock_call_line(of_line);
  delete from call_slots where ticket = my_ticket;
  return array(
    select ticket
    from (select ticket, most, in_flight, row_number() over (order by in_flight desc, place) as turn
          from call_slots where line = of_line and expires_at > clock_timestamp()) calls
    where not in_flight and turn <= most);
end $$;
