-- Who gets a task: priority, `assign_to`, `distinct_from` and `max_concurrency`.

alter table tokens add column agent_name text;

alter table runs
  add column priority  smallint not null default 0,
  -- The agent that gets the tasks of subtasks which name none.
  add column assign_to text;

-- Who holds it, finished it, or tried it last.
alter table tasks add column token_id text, add column agent_name text;

alter table attempts
  add column agent_name text,
  -- True if no other agent may use the claim.
  add column personal   boolean;
