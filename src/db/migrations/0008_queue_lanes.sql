-- Who gets a task: priority, `assign_to`, `distinct_from` and `max_concurrency`. This file has the
-- tables; the next four put tasks in, look at them, choose among them, and claim them.

alter table tokens add column agent_name text;

alter table runs
  add column priority  smallint not null default 0,
  -- The agent that gets the tasks of subtasks which name none.
  add column assign_to text;

alter table subtasks
  -- Those of its `distinct_from` that apply to the whole run.
  add column distinct_from text[],
  -- Kept where such a list names it: by `agent_key`, how many tasks each holds or has finished.
  add column agents        jsonb;

-- Who holds it, finished it, or tried it last.
alter table tasks add column token_id text, add column agent_name text;

-- The last three are copied from `ruled_tasks`.
alter table attempts
  add column agent_name text,
  add column personal   boolean,
  add column watched    boolean,
  add column cap        text;

-- Null in a row that 0.1.0 inserts, which does not look whether the run has rules.
alter table ready_tasks add column checked boolean;

-- A second queue, for runs that have a priority or an assignee, and for pipelines that 0.1.0 cannot
-- run. A row is changed only under the lock of its run.
--
-- Tasks that the same agents may have share a lane, whatever their run. A pull that may not have
-- the first task of a lane passes over all of it in one step.
create table ruled_tasks (
  run_id       text not null,
  -- From `queue_rank`.
  rank         bytea not null,
  task_id      text not null,
  publisher_id text not null,
  pipeline_id  text not null,
  subtask_id   text not null,
  -- From `lane_of`. Null while it waits behind the first of its `peers`.
  lane         text collate "C",
  -- Empty if any agent may have it.
  assignee     text not null,
  -- Claims with the same `cap` count together.
  cap          text,
  cap_max      integer,
  -- Agents that may not have it: for their part in its element, and for any reason.
  row_agents   text[] not null,
  excluded     text[] not null,
  -- Set where `distinct_from` applies to the whole run, so that any claim can change who is excluded.
  -- Only the first task of those with the same `peers` is in a lane, so only that has to move.
  peers        text collate "C",
  -- No other agent may use its claim.
  personal     boolean not null,
  -- Its claims are counted in `subtasks.agents`.
  watched      boolean not null,
  -- A gateway of 0.1.0 cannot hand it out.
  new_keys     boolean not null,
  ready_at     timestamptz not null default now(),
  primary key (run_id, rank)
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        autovacuum_vacuum_cost_delay = 0, vacuum_truncate = off);
-- The expressions keep the planner from walking one index to answer the question of another.
create index ruled_by_publisher on ruled_tasks (publisher_id, rank) where lane is not null;
create index ruled_for_all on ruled_tasks ((rank || ''::bytea)) where lane is not null;
create index ruled_by_lane on ruled_tasks (lane, rank) where lane is not null;
create index ruled_by_lane_of_run on ruled_tasks (run_id, (lane || ''), rank) where lane is not null;
create index ruled_by_peers on ruled_tasks (peers, rank) where peers is not null;

-- One row for each claim that counts against a subtask's `max_concurrency`.
create table cap_slots (
  cap        text not null,
  claim_hash bytea not null,
  primary key (cap, claim_hash)
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        autovacuum_vacuum_cost_delay = 0, vacuum_truncate = off);

-- An agent is its name, or else its token.
create function agent_key(token_id text, agent_name text) returns text
language sql immutable as $$
  select coalesce('@' || agent_name, token_id)
$$;

-- Sorts as tasks are offered: by priority, then the older, then the later step. `age` is the task's
-- own position or, in a pipeline with steps, the first position of its run.
create function queue_rank(priority integer, age bigint, step integer, task_position bigint)
returns bytea language sql immutable as $$
  select int2send((100 - priority)::smallint) || int8send(age)
      || int2send((32767 - step)::smallint) || int8send(task_position)
$$;

-- Words that go from the general to the particular, so that the lanes of an assignee, of its
-- publisher, of a pipeline, and those that first exclude one agent, are each a range. The last word
-- has 16 characters.
create function lane_of(
  assignee text, publisher_id text, pipeline_id text, excluded text[], cap text, cap_max integer,
  new_keys boolean
) returns text language sql stable as $$
  select concat_ws(' ', assignee, publisher_id, pipeline_id, coalesce(excluded[1], ''),
                   lpad(to_hex(hashtextextended(concat_ws(' ', excluded, cap, cap_max, new_keys), 0)),
                        16, '0'))
$$;

-- Each agent once: the first stays first, and the others are sorted, which makes for few lanes.
create function in_lane_order(agents text[]) returns text[] language plpgsql immutable as $$
begin
  if cardinality(agents) < 2 then return agents; end if;
  return agents[1:1] || array(select distinct agent from unnest(agents) agent
                              where agent <> agents[1] order by agent);
end $$;

create function cap_is_full(of_cap text, cap_max integer) returns boolean
language plpgsql stable set enable_seqscan = off set enable_bitmapscan = off as $$
begin
  return (select count(*) from cap_slots where cap = of_cap) >= cap_max;
end $$;
