// The skills that an agent may read without naming a claim, as over the MCP skills extension.
import { sha256 } from '../base/ids.js';
import { PlanDeleted } from '../catalog/unlisted.js';
import { SKILL_MD } from '../knowledge/skills/paths.js';
import type { Skill } from '../knowledge/skills/versions.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';
import { kitsOf } from './kits.js';
import { skillsIn, verdictOn } from './toolbox/skill.js';

export interface HeldSkill extends Skill {
  /** False where a call of `skill` would be denied, or would wait for a person. */
  mayRead(path: string): boolean;
}

interface Held {
  run_id: string;
  publisher_id: string;
  subtask_id: string;
  pipeline_key: number;
  inherits: boolean;
}

// Claims of one subtask of one run count as one. `skill` still serves those beyond this.
const MOST_CLAIMS = 200;

/** What the caller's claims give it now, those of its latest claim first. */
export async function heldSkills(ctx: RunContext, caller: Caller): Promise<HeldSkill[]> {
  const found: HeldSkill[] = [];
  for (const held of await claimsOf(ctx, caller)) {
    const pipeline = await ctx.pipelines.get(ctx.db, held.pipeline_key).catch((error: unknown) => {
      if (!(error instanceof PlanDeleted)) throw error;
    });
    const subtask = pipeline?.subtasks.get(held.subtask_id);
    if (!subtask?.kit.skills.length) continue;
    const kits = await kitsOf(ctx, caller, { ...held, subtask, agent: caller.agent });
    for (const skill of await skillsIn(ctx, held, kits)) {
      const { name } = skill;
      const mayRead = (path: string): boolean => verdictOn(kits, { name, path }) === 'allow';
      if (mayRead(SKILL_MD)) found.push({ ...skill, mayRead });
    }
  }
  return found;
}

/** A named agent keeps its claims when its token is rotated. */
function claimsOf({ db }: RunContext, caller: Caller): Promise<Held[]> {
  const { claim, runId, tokenId, agent, claimsForAll, publisherId } = caller;
  return db.queryOnce<Held>(
    `select held.*, r.pipeline_key, r.inherited_permissions is not null as inherits
     from (select run_id, publisher_id, subtask_id, max(claimed_at) as claimed_at
           from attempts
           where ended_at is null and expires_at > clock_timestamp()
             and ($1::text is null or publisher_id = $1)
             and ($2::text is null or run_id = $2)
             and (claim_hash = $3 or $3::bytea is null and (token_id = $4 or agent_name = $5))
           group by 1, 2, 3
           order by 4 desc
           limit ${MOST_CLAIMS}) held
     join runs r on r.id = held.run_id
     order by claimed_at desc`,
    [claimsForAll ? null : publisherId, runId, claim && sha256(claim), tokenId, agent.name],
  );
}
