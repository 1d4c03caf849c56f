// Pushes and deprecations, which are the only changes to a publisher's skills.
import { MurmurError } from '../../base/errors.js';
import { newId } from '../../base/ids.js';
import { quote } from '../../base/wording.js';
import type { CatalogContext } from '../../catalog/context.js';
import { agentsFollowing } from '../../config/listed-skills.js';
import type { Caller } from '../../tenants/caller.js';
import { type Change, changePublisher } from '../../tenants/change.js';
import { getSkill } from './browse.js';
import { bundleOf, type SentSkill } from './bundle.js';
import { skillNow } from './versions.js';

export interface PushedSkill {
  id: string;
  name: string;
  version: string;
  description: string;
  digest: string;
  file_count: number;
  total_bytes: number;
  created_at: Date;
}

/** Stores all of it, or nothing. */
export async function pushSkill(
  ctx: CatalogContext,
  caller: Caller,
  sent: SentSkill,
): Promise<PushedSkill> {
  const { name, version, description, manifest, digest, files } = await ctx.inTurn(
    caller.publisherId,
    () => bundleOf(sent, ctx.settings.limits),
  );
  const id = newId('skl');
  return changePublisher(ctx, caller, async (change) => {
    const { tx, publisherId } = change;
    const [row] = await tx.query<{ created_at: Date }>(
      `insert into skills (id, publisher_id, name, version, description, manifest, digest, pushed_in)
       values ($1, $2, $3, $4, $5, $6, $7, $8)
       on conflict do nothing
       returning created_at`,
      [id, publisherId, name, version, description, manifest, digest, await nextRevision(change)],
    );
    if (!row) {
      const message = `${name}@${version} exists, and a version never changes: give this another.`;
      throw new MurmurError('conflict', 'skill_triple_taken', message);
    }
    for (const file of files) {
      await tx.query(
        `insert into skill_files (skill_id, path, is_base64, digest, content)
         values ($1, $2, $3, $4, $5)`,
        [id, file.path, file.isBase64, file.digest, file.bytes],
      );
    }
    await change.audit('skill_pushed', undefined, { name, version, digest });
    const total_bytes = files.reduce((sum, { bytes }) => sum + bytes.length, 0);
    const file_count = files.length;
    return { id, name, version, description, digest, file_count, total_bytes, ...row };
  });
}

/** Its name no longer means it in new runs. It stays readable, for old runs and for pins. */
export function deprecateSkill(
  ctx: CatalogContext,
  caller: Caller,
  name: string,
  version: string,
): Promise<{ name: string; version: string; deprecated_at: Date }> {
  return changePublisher(ctx, caller, async (change) => {
    const { id, deprecated_at } = await getSkill(change.tx, change.publisherId, name, version);
    if (deprecated_at) {
      const message = `${name}@${version} is deprecated already.`;
      throw new MurmurError('conflict', 'skill_already_deprecated', message);
    }
    const [row] = await change.tx.query<{ deprecated_at: Date }>(
      `update skills set deprecated_at = clock_timestamp(), deprecated_in = $2
       where id = $1
       returning deprecated_at`,
      [id, await nextRevision(change)],
    );
    await requireVersionForAgents(change, name);
    await change.audit('skill_deprecated', undefined, { name, version });
    return { name, version, ...row! };
  });
}

/** A pipeline that lacks a skill cannot start, but a hosted agent would work on without it. */
async function requireVersionForAgents({ tx, publisherId }: Change, name: string): Promise<void> {
  if (await skillNow(tx, publisherId, { name, version: undefined })) return;
  const agents = await agentsFollowing(tx, publisherId, name);
  if (agents.length === 0) return;
  const message =
    `This is the last version of ${name}, which the agent ${quote(agents[0]!)} lists: ` +
    'first push another, or take the skill from the agent.';
  throw new MurmurError('conflict', 'skill_in_use', message, { data: { agents } });
}

async function nextRevision({ tx, publisherId }: Change): Promise<number> {
  const [row] = await tx.query<{ revision: number }>(
    `insert into skill_revisions as it (publisher_id) values ($1)
     on conflict (publisher_id) do update set revision = it.revision + 1
     returning revision`,
    [publisherId],
  );
  return row!.revision;
}
