-- Counts a publisher's pushes and deprecations of skills. It moves under the publisher's lock.
create table skill_revisions (
  publisher_id text primary key references publishers,
  revision     integer not null default 1
);

-- One version of a skill. Nothing in it ever changes, except that it may be deprecated.
create table skills (
  id            text primary key,
  publisher_id  text not null references publishers,
  name          text collate "C" not null,
  version       text not null,
  description   text not null,
  -- JSON. Not jsonb, which cannot hold a NUL character.
  manifest      text not null,
  -- Of all its paths and bytes.
  digest        text not null,
  -- The revisions at which it was pushed and deprecated.
  pushed_in     integer not null,
  deprecated_in integer,
  created_at    timestamptz not null default clock_timestamp(),
  deprecated_at timestamptz,
  unique (publisher_id, name, version)
);
create index skills_newest on skills (publisher_id, name, pushed_in desc);

create table skill_files (
  skill_id  text not null references skills,
  path      text collate "C" not null,
  -- It came as base64, and goes back so.
  is_base64 boolean not null,
  -- SHA-256, in hex.
  digest    text not null,
  content   bytea not null,
  primary key (skill_id, path)
);

-- The publisher's revision when the run started, which settles the version of every skill for it.
-- Null in a run that a release without skills started.
alter table runs add column skills_revision integer;
