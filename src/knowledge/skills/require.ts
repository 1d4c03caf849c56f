import { MurmurError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import { pinOf, revisionNow, type SkillRef } from './versions.js';

interface Standing {
  revision: number;
  name: string;
  pin: string | null;
  has_name: boolean;
  is_usable: boolean;
}

/**
 * Throws unless every skill that the pipeline lists is there. Answers with the revision at which
 * that holds, or without asking Postgres if it lists none.
 */
export async function requireSkills(
  sql: Sql,
  publisherId: string,
  { subtasks }: Pipeline,
): Promise<number | undefined> {
  const listed = [...subtasks].flatMap(([id, { kit }]) => kit.skills.map((ref) => ({ id, ref })));
  if (listed.length === 0) return undefined;
  const refs = listed.map(({ ref }) => ref);
  const standings = await standingsOf(sql, publisherId, refs);
  const at = standings.findIndex(({ is_usable }) => !is_usable);
  if (at === -1) return standings[0]!.revision;
  const message = `The subtask ${quote(listed[at]!.id)} lists ${lack(standings[at]!)}.`;
  throw new MurmurError('invalid', 'skill_not_found', message);
}

/** For each ref, why it cannot be listed, if it cannot. */
export async function lacksOf(
  sql: Sql,
  publisherId: string,
  refs: SkillRef[],
): Promise<(string | undefined)[]> {
  if (refs.length === 0) return [];
  const standings = await standingsOf(sql, publisherId, refs);
  return standings.map((standing) => (standing.is_usable ? undefined : lack(standing)));
}

function standingsOf(sql: Sql, publisherId: string, refs: SkillRef[]): Promise<Standing[]> {
  return sql.query<Standing>(
    `select ${revisionNow('$1')} as revision, name, pin,
            exists (select from skills s where publisher_id = $1 and s.name = ref.name) as has_name,
            exists (select from skills s
                    where publisher_id = $1 and s.name = ref.name
                      and case when pin is null then deprecated_in is null else version = pin end)
              as is_usable
     from unnest($2::text[], $3::text[]) with ordinality as ref (name, pin, place)
     order by place`,
    [publisherId, refs.map(({ name }) => name), refs.map(pinOf)],
  );
}

function lack({ name, pin, has_name }: Standing): string {
  const why = !has_name
    ? 'which has not been pushed'
    : pin === null
      ? 'of which every version is deprecated'
      : 'a version that has not been pushed';
  const written = pin === null ? name : `${name}@${pin}`;
  return `the skill ${quote(written)}, ${why}: add it with \`murmur skills push FOLDER\``;
}
