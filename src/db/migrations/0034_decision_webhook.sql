-- A pipeline's `decision_webhook` is a watch too. Its name is empty and it has no token. Its URL is
-- in the pipeline, so `sealed` holds something else: the seed of the links that are being sent.
alter table watches
  alter column token_id drop not null,
  alter column sealed drop not null,
  -- The delivery that is being sent covers the log up to here, however often it is tried.
  add column sending_seq   integer,
  add column sending_since timestamptz,
  -- How many deliveries have followed each other while earlier questions were still open.
  add column streak        integer not null default 0,
  -- Where the log has its latest attempts.
  add column attempt_seqs  integer[] not null default '{}';

-- A link lets its holder decide one question. It is also the record that the question was told.
create table decision_links (
  -- Made from the first half of `hash`.
  id           text primary key,
  hash         bytea not null,
  run_id       text not null,
  publisher_id text not null,
  -- The gate's task, or the ask.
  target_id    text not null,
  -- The run's `endings` when the link was made. Only a retry opens a question a second time, and
  -- the run has ended before that.
  endings      integer not null,
  -- The `sending_seq` of its delivery.
  delivery_seq integer not null,
  unique (target_id, endings)
);
create index decision_links_by_run on decision_links (run_id, delivery_seq);

-- The retention of 0.1.0 does not know `decision_links`.
create function delete_decision_links() returns trigger language plpgsql as $$
begin
  delete from decision_links where run_id = old.run_id;
  return null;
end $$;

create trigger delete_decision_links after delete on deleted_runs
for each row execute function delete_decision_links();
