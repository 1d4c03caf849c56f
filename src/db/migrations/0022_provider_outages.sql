-- What workers tell each other about model providers. A row counts only while its publisher's
-- configuration has the version that it names, so any change of that ends a wait at once.

-- An agent none of whose models answers.
create table agent_outages (
  publisher_id     text not null references publishers,
  agent_id         text not null,
  version          bigint not null,
  token_id         text not null,
  takes_unassigned boolean not null,
  code             text not null,
  message          text not null,
  since            timestamptz not null default now(),
  -- When one task may find out whether it is over.
  probe_at         timestamptz not null,
  primary key (publisher_id, agent_id)
);

-- A provider's Retry-After.
create table provider_pauses (
  publisher_id text not null references publishers,
  provider_id  text not null,
  version      bigint not null,
  until        timestamptz not null,
  primary key (publisher_id, provider_id)
);

-- The longer an outage has lasted, the less often it is probed.
create function next_probe(since timestamptz) returns timestamptz language sql stable as $$
  select now() + least(greatest((now() - since) / 2, interval '1 second'), interval '1 minute')
$$;
