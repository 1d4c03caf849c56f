-- The cooldowns of reminders. Both stay null unless a claim has a reminder with one.
alter table attempts
  add column calls integer,
  -- For each reminder that has been given: with which of those calls, and when.
  add column reminded jsonb;
