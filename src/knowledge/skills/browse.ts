// A publisher's skills, as their own routes show them.
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { quote } from '../../base/wording.js';
import type { Sql } from '../../db/database.js';

export interface SkillRow {
  id: string;
  name: string;
  version: string;
  description: string;
  digest: string;
  deprecated_at: Date | null;
  created_at: Date;
}

// A list is never paged, so past this many bytes of descriptions it gives only their beginnings.
const DESCRIPTION_BYTES = 8 * 1024 * 1024;

/** Every version, or those of one name: by name, and then newest first. */
export async function listSkills(
  sql: Sql,
  publisherId: string,
  name?: string,
): Promise<(SkillRow & { truncated?: true })[]> {
  const rows = await sql.queryOnce<SkillRow & { is_cut: boolean }>(
    `select id, name, version, digest, deprecated_at, created_at, is_cut,
            case when is_cut then left(description, 80) else description end as description
     from (select *, sum(octet_length(description)) over (order by name, pushed_in desc) > $3
                     and length(description) > 80 as is_cut
           from skills
           where publisher_id = $1 and ($2::text is null or name = $2)) s
     order by name, pushed_in desc`,
    [publisherId, name, DESCRIPTION_BYTES],
  );
  if (name !== undefined && rows.length === 0) throw noSuchSkill(name);
  return rows.map(({ is_cut, ...row }) => (is_cut ? { ...row, truncated: true } : row));
}

export async function getSkill(
  sql: Sql,
  publisherId: string,
  name: string,
  version: string,
): Promise<SkillRow & { manifest: JsonText }> {
  const [row] = await sql.query<SkillRow & { manifest: JsonText }>(
    `select id, name, version, description, digest, manifest, deprecated_at, created_at
     from skills
     where publisher_id = $1 and name = $2 and version = $3`,
    [publisherId, name, version],
  );
  if (!row) throw noSuchSkill(`${name}@${version}`);
  return row;
}

function noSuchSkill(written: string): MurmurError {
  const message = `There is no skill ${quote(written)}; \`murmur skills list --all\` shows them.`;
  return new MurmurError('not_found', 'skill_not_found', message);
}
