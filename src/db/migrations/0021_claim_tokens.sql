-- A token for one claim lives on its attempt, so it ends with the claim and goes with the run.
-- It needs no index: the token names its claim.
alter table attempts
  add column bearer_hash bytea,
  -- The token that minted it, and whose agent it acts as.
  add column bearer_parent_id text;
