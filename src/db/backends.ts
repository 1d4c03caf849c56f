import { randomInt } from 'node:crypto';
import type { Client } from 'pg';
import { sqlState } from './faults.js';

/** One of Murmur's sessions, of any process, as the server sees it. */
export interface Seen {
  tag: number;
  /** The tag that all sessions of one process share. */
  owner: number;
  waits_for_client: boolean;
  in_transaction: boolean;
  /** Since a statement last began or ended. Null where `track_activities` is off. */
  quiet_seconds: number | null;
}

// Tags are shared advisory locks, which block nobody. A process id would not do: a pooler passes
// a backend on to its next client, and after a failover the same id is a stranger's.
const SESSION_TAGS = 0x4d757253;
const OWNER_TAGS = 0x4d75724f;

// A live process speaks every two seconds, on the connection that listens.
const VANISHED_SECONDS = 15;
const NOT_PERMITTED = '42501';

const TAGS = `
  select pid, classid, objid::bigint as tag from pg_locks
  where locktype = 'advisory' and objsubid = 2
    and database = (select oid from pg_database where datname = current_database())`;

export function newTag(): number {
  return randomInt(2 ** 31);
}

export function tagStatement(tag: number, owner: number): string {
  return `select pg_advisory_lock_shared(${SESSION_TAGS}, ${tag}),
                 pg_advisory_lock_shared(${OWNER_TAGS}, ${owner})`;
}

/** Leaves the session in the role that logged in, since only that sees its other sessions. */
export async function seeSessions(client: Client): Promise<Seen[]> {
  await client.query('set role none; set statement_timeout = 0');
  const { rows } = await client.query<Seen>(
    `with tags as (${TAGS})
     select own.tag, shared.tag as owner,
            wait_event_type is not distinct from 'Client' as waits_for_client,
            xact_start is not null as in_transaction,
            extract(epoch from clock_timestamp() - state_change)::float as quiet_seconds
     from pg_stat_activity
     join tags own on own.pid = pg_stat_activity.pid and own.classid = ${SESSION_TAGS}
     join tags shared on shared.pid = own.pid and shared.classid = ${OWNER_TAGS}
     where usename = session_user`,
  );
  return rows;
}

/**
 * The sessions of processes that have fallen silent in the middle of a transaction. The server's
 * own timeout would end them one by one, each only after it had waited its turn for the same lock.
 */
export function abandoned(sessions: Seen[]): number[] {
  const speaking = new Set(
    sessions.filter((it) => (it.quiet_seconds ?? 0) < VANISHED_SECONDS).map((it) => it.owner),
  );
  const holding = new Set(
    sessions.filter((it) => it.in_transaction && it.waits_for_client).map((it) => it.owner),
  );
  return sessions
    .filter(({ owner }) => holding.has(owner) && !speaking.has(owner))
    .map(({ tag }) => tag);
}

/** Answers false where we may not end sessions, which leaves it to the server's timeouts. */
export async function endSessions(client: Client, tags: number[]): Promise<boolean> {
  try {
    await client.query(
      `select pg_terminate_backend(pid) from (${TAGS}) tags
       where classid = ${SESSION_TAGS} and tag = any($1)`,
      [tags],
    );
    return true;
  } catch (error) {
    if (sqlState(error) === NOT_PERMITTED) return false;
    throw error;
  }
}
