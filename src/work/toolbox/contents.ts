import type { Tool } from './tool.js';

/** What a task is shown that it can use. Each tool has the name by which to call it. */
export interface Toolbox {
  /** What the definition gives it: the publisher's own, and `show`. A pull lists these. */
  declared: Tool[];
  /** Those of outside servers. */
  served: Tool[];
  /** `kb search`, `kb get`, and `skill` where there are skills. */
  builtIn: Tool[];
  /** The built-in tools that no call of this task may use. */
  denied: string[];
  skills: { name: string; description: string }[];
  unavailable: { server: string; message: string }[];
}

export const NO_TOOLS: Toolbox = {
  declared: [],
  served: [],
  builtIn: [],
  denied: [],
  skills: [],
  unavailable: [],
};

export function toolsIn({ declared, builtIn, served }: Toolbox): Tool[] {
  return [...declared, ...builtIn, ...served];
}
