-- A claim's session with a stateful MCP server, so that any gateway can go on with it. A row outlives
-- its attempt until the server has been told, which is why it refers to nothing.
create table server_sessions (
  claim_hash    bytea not null,
  server_id     text not null,
  -- When the server's entry last changed. Other headers may be another login, so they begin anew.
  configured_at timestamptz not null,
  publisher_id  text not null,
  url           text not null,
  session_id    text not null,
  revision      text not null,
  primary key (claim_hash, server_id, configured_at)
);
