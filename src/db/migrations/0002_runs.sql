-- Documents are `text`, not `jsonb`: they keep their key order, long numbers and \u0000.
-- Rows below a run have no foreign key. Each insert would lock the run's row to check it, and
-- retention deletes them in batches, not by cascade.

create table pipelines (
  key          bigint generated always as identity primary key,
  publisher_id text not null references publishers,
  id           text not null,
  -- 0 marks an inline plan or a built-in pipeline, which no list shows.
  version      integer not null,
  description  text,
  definition   text not null,
  digest       bytea not null,
  created_at   timestamptz not null default now()
);
create unique index pipelines_registered on pipelines (publisher_id, id, version) where version > 0;
create unique index pipelines_unlisted on pipelines (publisher_id, digest) where version = 0;

-- What a run is. It changes only with its status.
create table runs (
  id               text primary key,
  publisher_id     text not null,
  pipeline_key     bigint not null,
  pipeline_id      text not null,
  pipeline_version integer not null,
  status           text not null default 'queued' check (
    status in ('queued', 'running', 'stalled', 'completed', 'failed', 'cancelled')),
  reason_code      text,
  -- A sentence for people, built from ids only: Temporal's history gets it too.
  reason           text,
  -- How often it has ended; a retried run ends again.
  endings          integer not null default 0,
  run_class        text not null,
  origin           text not null,
  workspace_id     text,
  subject_id       text,
  resource_id      text,
  thread_id        text not null,
  parent_run_id    text,
  parent_thread_id text,
  -- An id that the publisher chose for it.
  alias            text,
  idempotency_key  text,
  request_digest   bytea,
  input            text not null,
  -- The input as lists show it, where sensitivity tags make that differ.
  shown_input      text,
  -- Hashes of its top-level scalar fields, for the `initial_input.<field>` filter.
  input_fields     bigint[] not null,
  -- JSON: the tagged values, to be hidden wherever an agent repeats them.
  hidden_values    text,
  -- JSON: what the publisher attached, with tagged values already hidden.
  attached         text,
  prior_outputs    text,
  output           text,
  webhook_status   text not null check (
    webhook_status in ('none', 'pending', 'delivered', 'failed')),
  -- Counts the series of webhook attempts: one per ending, one per redelivery.
  delivery         integer not null default 0,
  delivery_since   timestamptz,
  created_at       timestamptz not null default clock_timestamp(),
  updated_at       timestamptz not null default clock_timestamp(),
  ended_at         timestamptz
);
create unique index runs_idempotency on runs (publisher_id, idempotency_key)
  where idempotency_key is not null;
create unique index runs_alias on runs (publisher_id, alias) where alias is not null;
create index runs_newest on runs (publisher_id, created_at);
create index runs_by_status on runs (publisher_id, status, created_at);
create index runs_by_pipeline on runs (publisher_id, pipeline_id, created_at);
create index runs_by_thread on runs (publisher_id, thread_id, created_at);
create index runs_by_parent on runs (publisher_id, parent_run_id, created_at)
  where parent_run_id is not null;
create index runs_by_workspace on runs (publisher_id, workspace_id, created_at)
  where workspace_id is not null;
create index runs_by_subject on runs (publisher_id, subject_id, created_at)
  where subject_id is not null;
create index runs_usage on runs (publisher_id, ended_at) where ended_at is not null;
create index runs_ended on runs (ended_at) where ended_at is not null;

-- The head of a run's event log. Every change to a run locks this row first, which is what makes
-- the sequence gapless. It is apart from `runs` because each claim and result rewrites it.
create table run_heads (
  run_id         text primary key,
  publisher_id   text not null,
  pipeline_id    text not null,
  last_seq       integer not null,
  -- Tasks that exist, and those that accepted results will spawn.
  task_count     integer not null,
  -- The outbox: the workflow has the log up to relayed_seq, and needs it up to wanted_seq.
  relayed_seq    integer not null default 0,
  wanted_seq     integer not null default 1,
  unsent_since   timestamptz default clock_timestamp(),
  -- The last event that calls for a new workflow: start, retry or redelivery.
  start_seq      integer not null default 1,
  -- Between steps: the ready set may have changed, and the workflow has not acted on it yet.
  stepping_since timestamptz default clock_timestamp(),
  -- When Temporal was last asked about the workflow; null once none is needed.
  checked_at     timestamptz default clock_timestamp()
) with (fillfactor = 70, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
create index run_heads_unsent on run_heads (unsent_since) where unsent_since is not null;
create index run_heads_stepping on run_heads (publisher_id, stepping_since)
  where stepping_since is not null;
create index run_heads_open on run_heads (checked_at) where checked_at is not null;

create table events (
  run_id       text not null,
  seq          integer not null,
  publisher_id text not null,
  ts           timestamptz not null default clock_timestamp(),
  type         text not null,
  -- What it means to the workflow: 0 nothing, 1 a claim, 2 a result, 3 control.
  weight       smallint not null,
  redacted     boolean not null default false,
  payload      text not null,
  -- JSON: the same event as a row of `agent_actions`.
  action       text,
  primary key (run_id, seq)
);
create index events_calls on events (publisher_id, ts) where type = 'run.tool.invoked';
create index events_webhook on events (run_id, seq) where type = 'webhook.attempted';

-- Counts per subtask, as of the event at `seq`. Tasks that no column counts are ready.
create table run_subtasks (
  run_id       text not null,
  subtask_id   text not null,
  publisher_id text not null,
  seq          integer not null default 1,
  total        integer not null default 0,
  claimed      integer not null default 0,
  waiting      integer not null default 0,
  parked       integer not null default 0,
  failed       integer not null default 0,
  done         integer not null default 0,
  skipped      integer not null default 0,
  -- Elements of its results that have no task yet.
  unspawned    integer not null default 0,
  -- The part of the input that all of its tasks share.
  input        text,
  -- Set as it opens, so that a claim needs no look at the definition.
  claim_ttl_ms integer,
  max_claim_ms bigint,
  primary key (run_id, subtask_id)
) with (fillfactor = 70);

create table tasks (
  id           text primary key,
  run_id       text not null,
  publisher_id text not null,
  subtask_id   text not null,
  parent_id    text,
  -- Its place in spawn order: its parent's path and the index of its element.
  path         integer[] not null,
  -- Its place in the queue, which it keeps when it returns there.
  position     bigint generated always as identity,
  status       text not null check (
    status in ('ready', 'claimed', 'waiting', 'parked', 'failed', 'done', 'skipped')),
  attempts     integer not null default 0,
  -- The part of the input that is its own.
  input        text,
  output       text,
  -- The part of their input that the tasks which it spawns take from its output.
  spawn_input  text,
  notes        text,
  -- JSON: why the last attempt ended.
  last_attempt text,
  -- Set while it is an open gate.
  gate_until   timestamptz,
  -- Elements of its output that have no task yet; null when there are none.
  unspawned    integer
) with (fillfactor = 70);
create index tasks_in_order on tasks (run_id, position);
create unique index tasks_by_subtask on tasks (run_id, subtask_id, path);
create index tasks_gates on tasks (run_id, gate_until) where gate_until is not null;
create index tasks_spawning on tasks (run_id, subtask_id, position) where unspawned is not null;

-- The queue: the ready tasks of open runs. Each kind of pull has the index that answers it alone.
create table ready_tasks (
  position      bigint not null,
  task_id       text not null,
  run_id        text not null,
  publisher_id  text not null,
  pipeline_id   text not null,
  -- publisher_id, '/', pipeline_id
  pipeline_path text not null,
  ready_at      timestamptz not null default now(),
  primary key (run_id, position)
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000,
        autovacuum_vacuum_cost_delay = 0, vacuum_truncate = off);
create index ready_by_publisher on ready_tasks (publisher_id, position);
create index ready_by_pipeline on ready_tasks (pipeline_path, position);
-- On an expression, so that the planner cannot walk it to answer one publisher's pull.
create index ready_for_all on ready_tasks ((position + 0));

create table attempts (
  claim_hash      bytea primary key,
  task_id         text not null,
  run_id          text not null,
  publisher_id    text not null,
  subtask_id      text not null,
  number          integer not null,
  token_id        text not null,
  claimed_at      timestamptz not null,
  expires_at      timestamptz not null,
  -- No renewal reaches past this.
  max_until       timestamptz not null,
  invalid_results integer not null default 0,
  -- The subcommands that have succeeded under this claim.
  succeeded       text[] not null default '{}',
  ended_at        timestamptz,
  outcome         text
);
create index attempts_open on attempts (run_id, expires_at) where ended_at is null;
create index attempts_by_run on attempts (run_id, claimed_at);
create index attempts_usage on attempts (publisher_id, ended_at) where ended_at is not null;

-- Subcommand calls that wait for a decision. One is open only while its attempt lasts.
create table asks (
  id           text primary key,
  run_id       text not null,
  publisher_id text not null,
  claim_hash   bytea not null,
  subcommand   text not null,
  call_digest  bytea not null,
  shown_args   text not null,
  status       text not null default 'open' check (
    status in ('open', 'approved', 'refused', 'used')),
  created_at   timestamptz not null default clock_timestamp()
);
create index asks_by_run on asks (run_id, claim_hash);

-- Answers to gates and asks that came with an idempotency key.
create table decisions (
  run_id       text not null,
  key          text not null,
  publisher_id text not null,
  digest       bytea not null,
  primary key (run_id, key)
);

-- Runs that retention has deleted, and whose other rows it is still deleting.
create table deleted_runs (
  run_id text primary key
);
