// Stored entries, and how they are read.
import { MurmurError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Sql } from '../db/database.js';
import type { Keyring, SecretOwner } from '../tenants/keyring.js';
import type { Fields, Kind } from './kinds/kind.js';

export interface Entry {
  kind: string;
  id: string;
  /** With hints in place of the secrets. */
  fields: Fields;
  sealed: Buffer[] | null;
  token_id: string | null;
  created_at: Date;
  updated_at: Date;
}

/** In the order of their ids. */
export async function loadEntries(
  sql: Sql,
  publisherId: string,
  only: { kind?: string; id?: string } = {},
): Promise<Entry[]> {
  const rows = await sql.query<Omit<Entry, 'fields'> & { fields: string }>(
    `select kind, id, fields, sealed, token_id, created_at, updated_at
       from config_entries
      where publisher_id = $1 and kind = coalesce($2, kind) and id = coalesce($3, id)
      order by id collate "C"`,
    [publisherId, only.kind, only.id],
  );
  return rows.map((row) => ({ ...row, fields: JSON.parse(row.fields) as Fields }));
}

export async function getEntry(
  sql: Sql,
  publisherId: string,
  { name, singular }: Kind,
  id: string,
): Promise<Entry> {
  const [entry] = await loadEntries(sql, publisherId, { kind: name, id });
  if (entry) return entry;
  const message = `There is no ${singular} ${quote(id)}; GET /v1/config/${name} lists them.`;
  throw new MurmurError('not_found', 'config_not_found', message);
}

export function shownEntry({ id, fields, created_at, updated_at }: Entry): Fields {
  return { id, ...fields, created_at, updated_at };
}

/** `secret-key.ts` builds the same in SQL. */
export function ownerOf(publisherId: string, kind: string, id: string): SecretOwner {
  return { publisherId, kind: `${kind}/${id}` };
}

/** Undefined if they are damaged. */
export function secretsOf(keyring: Keyring, publisherId: string, entry: Entry): Fields | undefined {
  if (!entry.sealed) return {};
  const text = keyring.open(ownerOf(publisherId, entry.kind, entry.id), entry.sealed);
  return text === undefined ? undefined : (JSON.parse(text) as Fields);
}
