// An MCP server that `--mcp` names: a program on this machine, or an address that it can reach.
import type { Program } from '../group.js';

export interface UrlPlan {
  url: URL;
  headers: Record<string, string>;
  /** The transport from before Streamable HTTP. */
  isSse: boolean;
}

export interface ServerPlan {
  /** Without one, it goes by the name that it gives itself. */
  name: string | undefined;
  /** For people. It has no value of a variable in it. */
  label: string;
  reach: Program | UrlPlan;
  /** Values that must not come back in its errors. */
  secrets: string[];
}

const NAME_LENGTH = 32;

/** Fit for every host and provider, and without `__`, which ends it in the name of a tool. */
export function serverName(wanted: string): string {
  const plain = wanted.replace(/[^\w-]+/g, '-').replace(/__+/g, '_');
  return plain.slice(0, NAME_LENGTH).replace(/^[_-]+|[_-]+$/g, '') || 'server';
}
