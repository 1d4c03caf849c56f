-- `accept_results`, and for each result whether its event hides something.
create function accept_masked_results(
  of_run text, max_tasks integer, claims bytea[], results text[], agent_notes text[],
  spawns integer[], spawn_inputs text[], payloads text[], actions text[], masked boolean[]
) returns json language plpgsql as $$
declare
  answer json := accept_results(of_run, max_tasks, claims, results, agent_notes, spawns,
                                spawn_inputs, payloads, actions);
  seqs integer[];
begin
  if true = any(masked) then
    -- The run is still locked, so its last events are those of the accepted results, in order.
    seqs := array(
      select (select last_seq from run_heads where run_id = of_run) - from_end + 1
      from (select place::integer, row_number() over (order by place::integer desc) as from_end
            from json_array_elements_text(answer -> 'accepted') as place) accepted
      where masked[place]);
    update events set redacted = true where run_id = of_run and seq = any(seqs);
  end if;
  return answer;
end $$;

-- For retention, which deletes the unlisted pipelines (version 0) that no run uses.
create index pipelines_unlisted_by_age on pipelines (created_at) where version = 0;
create index runs_by_unlisted_pipeline on runs (pipeline_key) where pipeline_version = 0;

-- A new run holds its unlisted pipeline until it commits, and is refused if that is already gone.
-- A foreign key would do the same, but would make starts of registered pipelines lock a row too.
create function hold_unlisted_pipeline() returns trigger language plpgsql as $$
begin
  perform from pipelines where key = new.pipeline_key for key share;
  if not found then
    raise foreign_key_violation using message = 'retention has just deleted the plan of this run';
  end if;
  return new;
end $$;

create trigger hold_unlisted_pipeline before insert on runs
for each row when (new.pipeline_version = 0) execute function hold_unlisted_pipeline();
