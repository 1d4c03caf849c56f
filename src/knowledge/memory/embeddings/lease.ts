// One process at a time embeds a publisher's items, so that no batch is paid for twice.
import type { EmbeddingModel } from '../../../config/embedding-model.js';
import type { Sql } from '../../../db/database.js';
import type { EmbedFault } from './port.js';

export const RENEW_MS = 3000;
const LEASE = `interval '10 s'`;

export interface Setting {
  publisher_id: string;
  version: number;
  /** Nobody is at work on it, and it is time to look. */
  due: boolean;
}

/** One for each publisher that has an embedding model. */
export function allSettings(sql: Sql): Promise<Setting[]> {
  return sql.query<Setting>(
    `select publisher_id, config.version,
            coalesce(held_until < now() and (look_at < now() or embedder.version < config.version),
                     true) as due
       from config_entries
       join config_versions config using (publisher_id)
       left join memory_embedders embedder using (publisher_id)
      where kind = 'memory'`,
  );
}

/**
 * Answers with the failures in a row so far, or undefined if another has the lease or the pause
 * after a failure lasts. A change of the configuration ends that pause.
 */
export async function takeLease(
  sql: Sql,
  { publisherId, version }: EmbeddingModel,
  holder: string,
): Promise<number | undefined> {
  const [row] = await sql.query<{ failures: number }>(
    `insert into memory_embedders as was (publisher_id, version, holder, held_until)
     select $1, $2, $3, now() + ${LEASE} from config_entries
      where publisher_id = $1 and kind = 'memory' for key share
     on conflict (publisher_id) do update
       set version = $2, holder = $3, held_until = excluded.held_until, look_at = '-infinity',
           failures = case when was.version = $2 then was.failures else 0 end
       where was.held_until < now()
         and (was.failures = 0 or was.look_at <= now() or was.version < $2)
     returning failures`,
    [publisherId, version, holder],
  );
  return row?.failures;
}

/** False if it has been lost. */
export async function renewLease(sql: Sql, publisherId: string, holder: string): Promise<boolean> {
  const rows = await sql.query(
    `update memory_embedders set held_until = now() + ${LEASE}
      where publisher_id = $1 and holder = $2 returning 1`,
    [publisherId, holder],
  );
  return rows.length > 0;
}

export async function endLease(
  sql: Sql,
  publisherId: string,
  holder: string,
  { failures, lookInMs }: { failures: number; lookInMs: number },
): Promise<void> {
  await sql.query(
    `update memory_embedders
        set holder = null, held_until = '-infinity', failures = $3,
            look_at = now() + $4 * interval '1 ms'
      where publisher_id = $1 and holder = $2`,
    [publisherId, holder, failures, lookInMs],
  );
}

/** For the publisher to read. */
export async function noteFault(
  sql: Sql,
  { publisherId, version }: EmbeddingModel,
  { code, message }: EmbedFault,
): Promise<void> {
  await sql.query(
    `update memory_embedders
        set fault_version = $2, fault_code = $3, fault_message = $4, fault_at = now()
      where publisher_id = $1 and coalesce(fault_version, 0) <= $2`,
    [publisherId, version, code, message],
  );
}
