// Stands in until memory and outside servers have their tools.
import type { Toolbox } from './contents.js';
import type { Tool } from './tool.js';

export const KB_TOOLS: Tool[] = [];

export const serverTools: (
  ...asked: unknown[]
) => Promise<{ tools: Tool[]; unavailable: Toolbox['unavailable'] }> = () =>
  Promise.resolve({ tools: [], unavailable: [] });
