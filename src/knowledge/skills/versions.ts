// Which version a name means. Each push and deprecation raises the publisher's revision, and a run
// stores the revision at which it started, so the answer for a run never changes.
import { LRUCache } from 'lru-cache';
import { pinOf, type SkillRef } from '../../config/listed-skills.js';
import type { Sql } from '../../db/database.js';

export interface Skill {
  id: string;
  name: string;
  version: string;
  description: string;
}

const ofRuns = new LRUCache<string, Skill>({
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: ({ description }) => description.length + 400,
});

/**
 * The versions that a run has, without those that there are none of. Where two refs have one name,
 * the first counts. A hosted agent may be given a skill that is newer than the run: the run then
 * has the first version to be pushed after its start.
 */
export async function skillsOfRun(sql: Sql, runId: string, refs: SkillRef[]): Promise<Skill[]> {
  const byName = new Map<string, SkillRef>();
  for (const ref of refs) if (!byName.has(ref.name)) byName.set(ref.name, ref);
  const wanted = [...byName.values()];
  const keyOf = (ref: SkillRef): string => `${runId} ${ref.name}@${pinOf(ref) ?? ''}`;
  const cached = wanted.map((ref) => ofRuns.get(keyOf(ref)));
  if (cached.every((skill) => skill !== undefined)) return cached;
  const skills = await sql.query<Skill>(
    `with run as (
       select publisher_id,
              coalesce(skills_revision,
                       (select max(pushed_in) from skills s
                        where s.publisher_id = r.publisher_id and s.created_at < r.created_at),
                       0) as revision
       from runs r where id = $1
     )
     select found.*
     from run, unnest($2::text[], $3::text[]) with ordinality as ref (name, pin, place),
          lateral (
            select id, name, version, description from skills s
            where s.publisher_id = run.publisher_id and s.name = ref.name
              and case when ref.pin is not null then version = ref.pin
                       else deprecated_in is null or deprecated_in > revision end
            order by pushed_in > revision, abs(pushed_in - revision)
            limit 1
          ) found
     order by place`,
    [runId, wanted.map(({ name }) => name), wanted.map(pinOf)],
  );
  for (const skill of skills) ofRuns.set(keyOf(byName.get(skill.name)!), skill);
  return skills;
}

/** What `name` means now, for the names after `after`, in their order. */
export function newestSkills(
  sql: Sql,
  publisherId: string,
  after: string,
  limit: number,
): Promise<Skill[]> {
  return sql.query<Skill>(
    `select distinct on (name) id, name, version, description from skills
     where publisher_id = $1 and name > $2 and deprecated_in is null
     order by name, pushed_in desc
     limit $3`,
    [publisherId, after, limit],
  );
}

/** What a ref means now. */
export async function skillNow(
  sql: Sql,
  publisherId: string,
  { name, version }: SkillRef,
): Promise<Skill | undefined> {
  const [skill] = await sql.query<Skill>(
    `select id, name, version, description from skills
     where publisher_id = $1 and name = $2
       and case when $3::text is null then deprecated_in is null else version = $3 end
     order by pushed_in desc
     limit 1`,
    [publisherId, name, version],
  );
  return skill;
}
