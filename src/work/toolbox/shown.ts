import { eachInSlices } from '../../base/slices.js';
import type { Kit } from '../../pipeline/model/kit.js';
import { isHidden } from '../rules/permissions.js';
import type { Tool } from './tool.js';

// Every pull would otherwise match each name against each rule.
const hiddenBy = new WeakMap<Kit, WeakMap<Tool, boolean>>();

/** Those that the permissions do not always deny. */
export async function shownOf(tools: Tool[], kits: Kit[]): Promise<Tool[]> {
  let shown = tools;
  for (const kit of kits.filter(({ permissions }) => permissions.length > 0)) {
    const hidden = hiddenBy.get(kit) ?? new WeakMap<Tool, boolean>();
    hiddenBy.set(kit, hidden);
    await eachInSlices(shown, (tool) => {
      if (!hidden.has(tool)) hidden.set(tool, isHidden([kit], tool.name));
    });
    shown = shown.filter((tool) => !hidden.get(tool));
  }
  return shown;
}
