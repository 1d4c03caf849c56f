// A watch is a URL that is told when its run has new questions, stalls or ends.
import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import { newId } from '../../base/ids.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import { keysToSealWith } from '../../tenants/secret-key.js';
import type { RunContext } from '../core/context.js';
import type { RunChange } from '../core/run-change.js';
import { unansweredOf } from '../decisions/unanswered.js';

/** All of it is sealed, since a URL can be a secret too. */
export interface Receiver {
  url: string;
  headers: Record<string, string>;
}

export interface Watch {
  /** Unique within its run. */
  name: string;
  /** How the receiver wants to be told. Only whoever words a notice reads it. */
  format: string;
  receiver: Receiver;
}

export interface WatchRow {
  key: string;
  publisher_id: string;
  /** Null on the watch of a pipeline's `decision_webhook`, which no client made or can see. */
  token_id: string | null;
  name: string;
  format: string;
  sealed: Buffer[] | null;
}

const WATCHES_PER_RUN = 10;

/** SQL for an event's question. Postgres refuses to look into JSON that holds \u0000, as it may. */
export const TARGET = `substring(payload from '"target_id":"([^"]+)"')`;

/**
 * In place of any of that name, and it begins by telling how things stand. The very same watch
 * again changes nothing, since clients send theirs with every message. The caller has checked whose
 * run it is.
 */
export async function putWatch(
  ctx: RunContext,
  { publisherId, tokenId }: Caller,
  run: RunChange,
  { name, format, receiver }: Watch,
): Promise<void> {
  const { tx, state } = run;
  const text = JSON.stringify(receiver);
  const old = await requireRoom(tx, state.id, name);
  if (old?.format === format && openSealed(ctx, old) === text) {
    tx.write('update watches set token_id = $2 where key = $1', [old.key, tokenId]);
    return;
  }
  const key = newId('watch');
  const keys = await keysToSealWith(tx, ctx.keyring);
  const sealed = ctx.keyring.seal({ publisherId, kind: key }, text, keys);
  const mayAsk = isOngoing(state.status);
  await deleteWatch(tx, state.id, name);
  // A retry opens a gate a second time, hence `max`.
  await tx.queryOnce(
    `with marked as (update run_heads set watched = true where run_id = $2)
     insert into watches (key, run_id, publisher_id, name, token_id, format, sealed, since_seq,
                          news_seq, open_seqs)
     select $1, $2, $3, $4, $5, $6, $7, $8, $8, range_agg(int4range(seq, seq + 1))
     from (select max(seq) as seq from events
           where $9 and run_id = $2 and type = 'run.awaiting_input'
             and exists (select from (${unansweredOf('$2')}) q where id = ${TARGET} offset 0)
           group by ${TARGET}) open`,
    [key, state.id, publisherId, name, tokenId, format, sealed, state.last_seq, mayAsk],
  );
  run.hasNewWatch = true;
}

/** Answers with the watch that one of this name would replace. */
async function requireRoom(sql: Sql, runId: string, name: string): Promise<WatchRow | undefined> {
  const rows = await rowsOf(sql, runId);
  const old = rows.find((row) => row.name === name);
  if (old || rows.length < WATCHES_PER_RUN) return old;
  const message = `A run can have ${WATCHES_PER_RUN} receivers; delete one of them first.`;
  throw new MurmurError('conflict', 'too_many_receivers', message);
}

/** Oldest first. */
export async function watchesOf(ctx: RunContext, runId: string): Promise<Watch[]> {
  return (await rowsOf(ctx.db, runId)).map((row) => {
    const receiver = openReceiver(ctx, row);
    if (receiver) return { name: row.name, format: row.format, receiver };
    const message = "This server cannot read the run's receivers; try again shortly.";
    throw new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 5 });
  });
}

export async function deleteWatch(sql: Sql, runId: string, name: string): Promise<void> {
  await sql.query('delete from watches where run_id = $1 and name = $2', [runId, name]);
}

/** Undefined if this process lacks the key. */
export function openReceiver(ctx: RunContext, row: WatchRow): Receiver | undefined {
  const text = openSealed(ctx, row);
  return text === undefined ? undefined : (JSON.parse(text) as Receiver);
}

export function openSealed({ keyring }: RunContext, row: WatchRow): string | undefined {
  return keyring.open({ publisherId: row.publisher_id, kind: row.key }, row.sealed ?? []);
}

function rowsOf(sql: Sql, runId: string): Promise<WatchRow[]> {
  return sql.query<WatchRow>(
    `select key, publisher_id, token_id, name, format, sealed from watches
     where run_id = $1 and token_id is not null order by created_at`,
    [runId],
  );
}
