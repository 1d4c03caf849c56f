-- How the embedding of a publisher's memory is going. It goes with the setting.
create table memory_embedders (
  publisher_id  text primary key,
  setting       text not null default 'memory',
  -- The process that is at work on it, and the end of its lease.
  holder        text,
  held_until    timestamptz not null default '-infinity',
  -- When to look for due items unasked. After a failure, nobody looks sooner.
  look_at       timestamptz not null default '-infinity',
  failures      integer not null default 0,
  -- Of the configuration that the last look, and the last fault, were under.
  version       bigint not null,
  fault_version bigint,
  fault_code    text,
  fault_message text,
  fault_at      timestamptz,
  foreign key (publisher_id, setting, setting) references config_entries on delete cascade
);

-- An item that has no row of the current space is due.
create table memory_embeddings (
  item_key     bigint primary key references memory_items (key) on delete cascade,
  publisher_id text not null references memory_embedders on delete cascade,
  -- Stands for the model and its address.
  space        text not null,
  -- Names this vector in the processes' caches. Random, since a failover can set a sequence back.
  stamp        float8 not null unique default floor(random() * 2 ^ 52),
  -- Set in place of a vector, where the provider would not take the item.
  retry_at     timestamptz,
  -- One signed byte for each dimension, which is what a search reads.
  compact      bytea,
  -- As the provider gave it: 32-bit floats, little-endian.
  vector       bytea,
  check ((vector is null) = (retry_at is not null) and (vector is null) = (compact is null))
);
alter table memory_embeddings
  alter compact set storage main,
  alter vector set storage external;
create index memory_embeddings_by_space on memory_embeddings (publisher_id, space, item_key)
  include (stamp, retry_at);

create function forget_embedding() returns trigger language plpgsql as $$
begin
  delete from memory_embeddings where item_key = old.key;
  return null;
end $$;

create trigger forget_embedding after update of title, content on memory_items for each row
  when (old.title::text is distinct from new.title::text or old.content::text <> new.content::text)
  execute function forget_embedding();
