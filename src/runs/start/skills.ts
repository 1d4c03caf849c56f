import { MurmurError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { lacksOf } from '../../config/listed-skills.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline } from '../../pipeline/model/model.js';

/**
 * Throws unless every skill that the pipeline lists is there, and answers with the revision at
 * which that holds. If it lists none, Postgres is not asked.
 */
export async function requireSkills(
  sql: Sql,
  publisherId: string,
  { subtasks }: Pipeline,
): Promise<number | undefined> {
  const listed = [...subtasks].flatMap(([id, { kit }]) => kit.skills.map((ref) => ({ id, ref })));
  const refs = listed.map(({ ref }) => ref);
  const { lacks, revision } = await lacksOf(sql, publisherId, refs);
  const at = lacks.findIndex((lack) => lack !== undefined);
  if (at === -1) return revision;
  const message = `The subtask ${quote(listed[at]!.id)} ${lacks[at]}.`;
  throw new MurmurError('invalid', 'skill_not_found', message);
}
