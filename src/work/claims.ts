import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { hideCredentials } from '../base/credentials.js';
import { MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import type { JsonText } from '../base/json-text.js';
import type { StoredPipeline } from '../catalog/cache.js';
import type { Sql } from '../db/database.js';
import type { Subtask } from '../pipeline/model/model.js';
import { changeRun } from '../runs/core/change.js';
import type { RunContext } from '../runs/core/context.js';
import type { RunChange } from '../runs/core/run-change.js';
import { type Agent, agentKey, agentOfRow } from '../tenants/agent.js';
import type { Caller } from '../tenants/caller.js';
import { HOSTED_SCOPE } from '../tenants/tokens.js';

export type Outcome = 'accepted' | 'expired' | 'blocked' | 'invalid_results' | 'released' | 'lost';

export interface Attempt {
  claim_hash: Buffer;
  task_id: string;
  subtask_id: string;
  number: number;
}

/** What is known of a claim from the moment that it is given. */
interface ClaimFacts extends Attempt {
  run_id: string;
  publisher_id: string;
  pipeline_key: number;
  pipeline_version: number;
  hidden_values: JsonText | null;
  /** Who pulled it. */
  agent: Agent;
  /** True if a rule depends on who does the task, so that no other agent may use the claim. */
  personal: boolean | null;
  /** A hosted agent pulled it. */
  hosted: boolean;
  /** Its run is a delegate's, with permissions from above. */
  inherits: boolean;
  /** As last known: renewals move it. */
  expires_at: Date;
}

export interface Claim extends ClaimFacts {
  pipeline: StoredPipeline;
  subtask: Subtask;
}

/** A claim that held when it was read. */
export type HeldClaim = Claim & ClaimRow;

interface ClaimRow extends ClaimFacts {
  succeeded: string[];
  outcome: Outcome | null;
  /** Set if the publisher took it from its holder. */
  released_by: string | null;
}

/** By token, the claims that this gateway gave out. It spares a submit one query. */
export type RecentClaims = LRUCache<string, ClaimFacts>;

export function createRecentClaims(): RecentClaims {
  return new LRUCache({ max: 10_000 });
}

/** Only its hash is stored. */
export function newClaimToken(): string {
  const token = `c_${randomBytes(16).toString('base64url')}`;
  // One that happens to read as words would not be known for a claim, and so not be hidden.
  return hideCredentials(token) === token ? newClaimToken() : token;
}

/** Throws `claim_lost` unless the claim holds and this caller could have pulled it. */
export async function findClaim(
  ctx: RunContext,
  caller: Caller,
  token: string,
): Promise<HeldClaim> {
  const claim = await claimFor(ctx, caller, await readClaim(ctx.db, sha256(token)));
  if (claim.outcome) throw claimLost(claim);
  return claim;
}

/** Throws `claim_lost` unless this caller could have pulled it. It may no longer hold. */
export async function claimFor<Facts extends ClaimFacts>(
  ctx: RunContext,
  caller: Caller,
  facts: Facts | undefined,
): Promise<Facts & Claim> {
  const inScope =
    facts &&
    (caller.claimsForAll || facts.publisher_id === caller.publisherId) &&
    (caller.runId === undefined || caller.runId === facts.run_id) &&
    (caller.claim === undefined || sha256(caller.claim).equals(facts.claim_hash));
  if (!inScope) throw claimLost(undefined);
  caller.touchedRunId = facts.run_id;
  if (facts.personal && agentKey(facts.agent) !== agentKey(caller.agent)) {
    const message = 'Only the agent that pulled this claim may use it: pull a task of your own.';
    throw new MurmurError('declined', 'claim_lost', message);
  }
  const pipeline = await ctx.pipelines.get(ctx.db, facts.pipeline_key).catch((error: unknown) => {
    // The run has been deleted, and its plan went with it.
    throw (error as MurmurError).code === 'run_not_found' ? claimLost(undefined) : error;
  });
  return { ...facts, pipeline, subtask: pipeline.subtasks.get(facts.subtask_id)! };
}

/** Changes the run if the claim still holds once it is locked. The task's events name its agent. */
export function changeUnderClaim<T>(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  work: (run: RunChange) => Promise<T>,
): Promise<T> {
  return changeRun(ctx, { runId: claim.run_id, requestId: caller.requestId }, async (run) => {
    await requireHeld(run.tx, claim);
    const result = await work(run);
    for (const { payload } of run.events) {
      if (payload.task_id === claim.task_id) payload.agent = claim.agent;
    }
    return result;
  }).catch((error: unknown) => {
    throw (error as MurmurError).code === 'run_not_found' ? claimLost(undefined) : error;
  });
}

export async function requireHeld(sql: Sql, claim: Claim): Promise<void> {
  const row = await readClaim(sql, claim.claim_hash);
  if (row?.outcome !== null) throw claimLost(row);
}

/**
 * Moves the end of a claim that still holds, and answers with the new one. The workflow is not
 * told: its timer rings at the old time, and learns the new one then.
 */
export async function renewClaim(
  sql: Sql,
  claim: Claim,
  succeeded?: string,
): Promise<Date | undefined> {
  const [row] = await sql.query<{ expires_at: Date }>(
    `update attempts a
     set expires_at = greatest(expires_at, least(
           max_until, clock_timestamp() + s.claim_ttl_ms * interval '1 millisecond')),
         succeeded = case when $2::text is null or $2 = any(succeeded) then succeeded
                          else succeeded || $2 end
     from subtasks s
     where a.claim_hash = $1 and a.outcome is null and a.expires_at > clock_timestamp()
       and s.run_id = a.run_id and s.subtask_id = a.subtask_id
     returning expires_at`,
    [claim.claim_hash, succeeded],
  );
  return row?.expires_at;
}

async function readClaim(sql: Sql, hash: Buffer): Promise<ClaimRow | undefined> {
  const [row] = await sql.query<ClaimRow>(
    `select a.claim_hash, a.task_id, a.subtask_id, a.number, a.run_id, a.publisher_id,
            a.expires_at, a.succeeded, a.released_by, r.pipeline_key, r.pipeline_version,
            r.hidden_values, a.personal, ${agentOfRow('a')} as agent,
            r.inherited_permissions is not null as inherits,
            exists (select from tokens where id = a.token_id and run_id = '${HOSTED_SCOPE}')
              as hosted,
            coalesce(a.outcome, case when a.expires_at <= clock_timestamp() then 'expired' end)
              as outcome
     from attempts a join runs r on r.id = a.run_id
     where a.claim_hash = $1`,
    [hash],
  );
  return row;
}

const WHY_LOST: Record<Outcome, string> = {
  accepted: 'Your result for this claim was already accepted, so there is nothing to send again',
  expired: 'This claim expired and its task went back to the pool',
  blocked: 'You gave this claim up as blocked',
  invalid_results: 'This claim ended after too many invalid results',
  released: 'This claim was released',
  lost: 'The run of this claim failed or was cancelled, or has stopped early',
};

const TAKEN_AWAY = 'The publisher released this claim, and its task went back to the pool';

function claimLost(row: ClaimRow | undefined): MurmurError {
  const message = row?.outcome
    ? `${row.released_by ? TAKEN_AWAY : WHY_LOST[row.outcome]}: call pull_task for your next task.`
    : 'This claim is not known: copy it exactly as pull_task gave it, or pull a new task.';
  const data =
    row?.outcome === 'accepted' ? { already_accepted: true, run_id: row.run_id } : undefined;
  return new MurmurError('declined', 'claim_lost', message, { data });
}
