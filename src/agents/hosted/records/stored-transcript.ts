import { batched } from '../../../db/batch.js';
import type { Sql } from '../../../db/database.js';
import type { TenantContext } from '../../../tenants/context.js';
import type { Entry, Transcript } from '../../loop/transcript.js';
import { type Holding, Interruption } from '../leases/holding.js';
import { patiently } from '../leases/patience.js';
import { renewNow } from '../leases/renew.js';

export interface StoredTranscript extends Transcript {
  /** Whether a model has answered, in this process or before. */
  hasReply(): boolean;
  /** The place of the last entry, if that is a `sending`. */
  lastSending(): number | undefined;
}

interface Addition {
  holding: Holding;
  /** The place of its first entry. */
  from: number;
  entries: Entry[];
}

export async function readEntries(sql: Sql, { hash }: Holding): Promise<Entry[]> {
  const rows = await sql.query<{ entry: string }>(
    'select entry from transcript_entries where claim_hash = $1 order by seq',
    [hash],
  );
  return rows.map(({ entry }) => JSON.parse(entry) as Entry);
}

export function storedTranscript(
  ctx: TenantContext,
  holding: Holding,
  saved: Entry[],
): StoredTranscript {
  const { signal } = holding.stop;
  const types = saved.map(({ type }) => type);
  return {
    saved,
    hasReply: () => types.includes('reply'),
    lastSending: () => (types.at(-1) === 'sending' ? types.length - 1 : undefined),
    async append(entries) {
      const addition = { holding, from: types.length, entries };
      types.push(...entries.map(({ type }) => type));
      if (await patiently(signal, () => append(ctx.db, holding.publisherId, addition))) return;
      // This finds out why not, and throws that.
      await patiently(signal, () => renewNow(ctx, holding));
      throw new Interruption('taken');
    },
  };
}

/**
 * Answers whether the row is still this worker's. Entries have their places, so a statement that is
 * sent again saves nothing twice, and counts no usage twice.
 *
 * A worker that takes a claim up locks its row first, so it reads all that passed here. The lock on
 * the attempt does the same for the deletion of a run.
 */
const append = batched<Addition, boolean>(async (sql, additions) => {
  const rows = additions.flatMap(({ from, entries }, at) =>
    entries.map((entry, index) => ({
      place: at + 1,
      seq: from + index,
      entry,
      usage: entry.type === 'reply' ? entry.reply.usage : undefined,
    })),
  );
  const [answer] = await sql.query<{ places: number[] }>(
    `with mine as materialized (
       select held.claim_hash, place::integer, a.run_id, a.task_id
       from (select * from unnest($1::bytea[], $2::integer[])
               with ordinality as held (claim_hash, turn, place)
             order by claim_hash) held
       cross join lateral (select from hosted_claims
                           where claim_hash = held.claim_hash and turn = held.turn and in_hand
                           for share) h
       cross join lateral (select run_id, task_id from attempts
                           where claim_hash = held.claim_hash for key share) a
     ), sent as materialized (
       select * from unnest($3::integer[], $4::integer[], $5::text[], $6::bigint[], $7::bigint[],
                            $8::float8[]) as e (place, seq, entry, tokens_in, tokens_out, cost)
       join mine using (place)
     ), saved as (
       insert into transcript_entries (claim_hash, seq, run_id, task_id, entry)
       select claim_hash, seq, run_id, task_id, entry from sent
       on conflict do nothing
       returning claim_hash, seq
     )
     select array(select place from mine) as places,
            record_usage(array_agg(run_id), array_agg(task_id), array_agg(tokens_in),
                         array_agg(tokens_out), array_agg(cost))
     from saved join sent using (claim_hash, seq) where tokens_in is not null`,
    [
      additions.map(({ holding }) => holding.hash),
      additions.map(({ holding }) => holding.turn),
      rows.map(({ place }) => place),
      rows.map(({ seq }) => seq),
      rows.map(({ entry }) => JSON.stringify(entry)),
      rows.map(({ usage }) => usage && Math.round(usage.inputTokens)),
      rows.map(({ usage }) => usage && Math.round(usage.outputTokens)),
      rows.map(({ usage }) => usage?.cost),
    ],
  );
  return additions.map((_, at) => answer!.places.includes(at + 1));
});
