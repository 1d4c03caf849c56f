import type { Caller } from '../../tenants/caller.js';
import type { Claim } from '../claims.js';
import type { WorkContext } from '../context.js';
import { type KitHolder, kitsOf } from '../kits.js';
import { isHidden } from '../rules/permissions.js';
import type { Toolbox } from './contents.js';
import { declaredTools } from './declared.js';
import { KB_TOOLS } from './kb.js';
import { nameIn } from './names.js';
import { serverTools } from './server-tools.js';
import { SKILL_TOOL, skillsOfTask } from './skill.js';
import type { Tool } from './tool.js';

export const BUILT_IN_TOOLS = [...KB_TOOLS, SKILL_TOOL];

/** It may wait a moment for an outside server, so call it under no lock. */
export async function toolboxOf(
  ctx: WorkContext,
  caller: Caller,
  claim: KitHolder & Pick<Claim, 'pipeline'>,
): Promise<Toolbox> {
  const kits = await kitsOf(ctx, caller, claim);
  const isShown = ({ name }: Tool): boolean => !isHidden(kits, name);
  const named = (tool: Tool): Tool => {
    const name = nameIn(claim.subtask, tool.name);
    return name === tool.name ? tool : { ...tool, name };
  };
  const hasSkills = kits.some(({ skills }) => skills.length > 0);
  const builtIn = hasSkills ? BUILT_IN_TOOLS : KB_TOOLS;
  const [skills, { tools, unavailable }] = await Promise.all([
    hasSkills && isShown(SKILL_TOOL) ? skillsOfTask(ctx, claim, kits) : [],
    serverTools(ctx, claim.publisher_id, kits, {}),
  ]);
  return {
    declared: [...declaredTools(claim).values()].filter(isShown),
    served: tools.filter(isShown).map(named),
    builtIn: builtIn.filter(isShown).map(named),
    denied: builtIn.filter((tool) => !isShown(tool)).map((tool) => named(tool).name),
    skills,
    unavailable,
  };
}
