import type { Caller } from '../../tenants/caller.js';
import type { Claim } from '../claims.js';
import type { WorkContext } from '../context.js';
import { type KitHolder, kitsOf } from '../kits.js';
import type { Toolbox } from './contents.js';
import { declaredTools } from './declared.js';
import { KB_TOOLS } from './kb.js';
import { nameIn } from './names.js';
import { serverTools, type Wanted } from './server-tools.js';
import { uiTools } from './show.js';
import { shownOf } from './shown.js';
import { SKILL_TOOL, skillsOfTask } from './skill.js';
import type { Tool } from './tool.js';

export const BUILT_IN_TOOLS = [...KB_TOOLS, SKILL_TOOL];

/** It may wait a moment for an outside server, so call it under no lock. */
export async function toolboxOf(
  ctx: WorkContext,
  caller: Caller,
  claim: KitHolder & Pick<Claim, 'pipeline'>,
  { afresh }: Pick<Wanted, 'afresh'> = {},
): Promise<Toolbox> {
  const kits = await kitsOf(ctx, caller, claim);
  const named = (tool: Tool): Tool => {
    const name = nameIn(claim.subtask, tool.name);
    return name === tool.name ? tool : { ...tool, name };
  };
  const hasSkills = kits.some(({ skills }) => skills.length > 0);
  const offered = hasSkills ? BUILT_IN_TOOLS : KB_TOOLS;
  const builtIn = await shownOf(offered, kits);
  const [skills, { tools, unavailable }] = await Promise.all([
    builtIn.includes(SKILL_TOOL) ? skillsOfTask(ctx, claim, kits) : [],
    serverTools(ctx, claim.publisher_id, kits, { afresh }),
  ]);
  const ui = (await shownOf(await uiTools(claim.subtask), kits)).map(named);
  return {
    declared: [...(await shownOf([...declaredTools(claim).values()], kits)), ...ui],
    served: (await shownOf(tools, kits)).map(named),
    builtIn: builtIn.map(named),
    denied: offered.filter((tool) => !builtIn.includes(tool)).map((tool) => named(tool).name),
    skills,
    unavailable,
  };
}
