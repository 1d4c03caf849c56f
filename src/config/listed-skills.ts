// Whether the skills that an agent or a pipeline lists have been pushed.
import type { Problem } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Sql } from '../db/database.js';
import { type Kit, type KitEntry, skillOf } from '../pipeline/model/kit.js';
import type { Draft } from './draft.js';
import { loadEntries } from './entries.js';

/** `name` or `name@version`. */
export type SkillRef = Kit['skills'][number];

/** `name@latest` is `name`, as in colophon-group/murmur. */
export function pinOf({ version }: SkillRef): string | undefined {
  return version === 'latest' ? undefined : version;
}

/** SQL for the count of a publisher's pushes and deprecations, given its id in SQL. */
export function revisionNow(publisherId: string): string {
  return `coalesce((select revision from skill_revisions where publisher_id = ${publisherId}), 0)`;
}

interface Standing {
  revision: number;
  has_name: boolean;
  is_usable: boolean;
}

/** For each ref, why it cannot be listed, if it cannot; and the revision at which that is so. */
export async function lacksOf(
  sql: Sql,
  publisherId: string,
  refs: SkillRef[],
): Promise<{ lacks: (string | undefined)[]; revision?: number }> {
  if (refs.length === 0) return { lacks: [] };
  const standings = await sql.query<Standing>(
    `select ${revisionNow('$1')} as revision,
            exists (select from skills s where publisher_id = $1 and s.name = ref.name) as has_name,
            exists (select from skills s
                    where publisher_id = $1 and s.name = ref.name
                      and case when pin is null then deprecated_in is null else version = pin end)
              as is_usable
     from unnest($2::text[], $3::text[]) with ordinality as ref (name, pin, place)
     order by place`,
    [publisherId, refs.map(({ name }) => name), refs.map(pinOf)],
  );
  const lacks = standings.map((it, at) => (it.is_usable ? undefined : lack(refs[at]!, it)));
  return { lacks, revision: standings[0]!.revision };
}

export async function skillProblems(
  sql: Sql,
  publisherId: string,
  drafts: Draft[],
): Promise<Problem[]> {
  const listed = drafts.flatMap(({ fields, at }) =>
    ((fields as KitEntry).skills ?? []).map((written, index) => {
      return { pointer: `${at}/skills/${index}`, ref: skillOf(written) };
    }),
  );
  const refs = listed.map(({ ref }) => ref);
  const { lacks } = await lacksOf(sql, publisherId, refs);
  return listed.flatMap(({ pointer }, at) => (lacks[at] ? [{ pointer, message: lacks[at] }] : []));
}

/** The ids of the hosted agents that list this skill with no version. */
export async function agentsFollowing(
  sql: Sql,
  publisherId: string,
  name: string,
): Promise<string[]> {
  const follows = (ref: SkillRef): boolean => ref.name === name && pinOf(ref) === undefined;
  const agents = await loadEntries(sql, publisherId, { kind: 'agents' });
  return agents
    .filter(({ fields }) => (fields as KitEntry).skills?.map(skillOf).some(follows))
    .map(({ id }) => id);
}

function lack(ref: SkillRef, { has_name }: Standing): string {
  const pin = pinOf(ref);
  const known = pin ? 'a version that has not been pushed' : 'of which every version is deprecated';
  const why = has_name ? known : 'which has not been pushed';
  const written = quote(pin ? `${ref.name}@${pin}` : ref.name);
  return `lists the skill ${written}, ${why}: add it with \`murmur skills push FOLDER\``;
}
