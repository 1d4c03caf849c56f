// How much of a toolbox an agent is shown unasked. Every pull pays for it, used or not.
import { raw, type RawJson } from '../../base/json-text.js';
import type { Toolbox } from './contents.js';
import type { Tool } from './tool.js';

export interface ListedTool {
  name: string;
  help: string | null;
  /** Left out where it is large, or the tools are deferred. */
  input_schema?: RawJson;
  after?: string[];
}

export interface DescribedTool extends ListedTool {
  input_schema: RawJson;
  output_schema: RawJson | undefined;
  timeout_seconds: number;
}

export interface Deferred {
  /** Of the declared subcommands and the servers' tools. */
  count: number;
  /** Those whose tools are too many even to name. */
  servers: { server: string; count: number }[] | undefined;
  next: string;
}

/** A toolbox as a task shows it. */
export interface ToolboxView {
  skills: Toolbox['skills'] | undefined;
  unavailable_servers: Toolbox['unavailable'] | undefined;
  denied: string[] | undefined;
  deferred: Deferred | undefined;
  subcommands: ListedTool[];
}

/** What is needed to weigh a tool or to find it. */
export interface Definition {
  name: string;
  help?: string | null;
  inputSchema: { text: string };
}

// About 2,000 tokens.
const DEFINITION_BYTES = 8000;
// A list of names takes about a token for every three bytes.
export const NAMES_BYTES = 3200;
const DECLARED_SCHEMA_CHARS = 4000;
const ENTRY = '{"name":"","help":"","input_schema":},';
const NAME_ENTRY = '{"name":"","help":null},';

const NEXT =
  'Schemas are left out. The subcommand "help search <words>" gives the best few tools with theirs, and "help" lists every name.';

/** Whether the tools are too many to be shown with their schemas. */
export function isDeferred({
  declared,
  served,
}: Record<'declared' | 'served', Definition[]>): boolean {
  // The name and help of a declared subcommand are shown either way.
  let room = DEFINITION_BYTES;
  const overflows = (text: string): boolean => (room -= Buffer.byteLength(text)) < 0;
  return (
    declared.some(({ inputSchema }) => overflows(inputSchema.text)) ||
    served.some(({ name, help, inputSchema }) =>
      overflows(ENTRY + name + (help ?? '') + inputSchema.text),
    )
  );
}

export function toolboxView(toolbox: Toolbox): ToolboxView {
  const unlessEmpty = <Item>(list: Item[]): Item[] | undefined => (list.length ? list : undefined);
  const { subcommands, deferred } = isDeferred(toolbox) ? byName(toolbox) : withSchemas(toolbox);
  return {
    skills: unlessEmpty(toolbox.skills),
    unavailable_servers: unlessEmpty(toolbox.unavailable),
    denied: unlessEmpty(toolbox.denied),
    deferred,
    subcommands,
  };
}

type Listing = Pick<ToolboxView, 'subcommands' | 'deferred'>;

function withSchemas({ declared, served }: Toolbox): Listing {
  let room = DECLARED_SCHEMA_CHARS;
  const ifItFits = (tool: Tool): ListedTool => {
    const fits = tool.inputSchema.text.length <= room;
    if (fits) room -= tool.inputSchema.text.length;
    return listed(tool, fits);
  };
  const subcommands = [...declared.map(ifItFits), ...served.map((tool) => listed(tool, true))];
  return { subcommands, deferred: undefined };
}

/** A server's tools are all named or all counted: a part of them would pass for the whole. */
function byName({ declared, served }: Toolbox): Listing {
  const sizes = new Map<string, { count: number; bytes: number }>();
  for (const tool of served) {
    const { count, bytes } = sizes.get(tool.server!) ?? { count: 0, bytes: 0 };
    sizes.set(tool.server!, { count: count + 1, bytes: bytes + nameBytes(tool) });
  }
  let room = NAMES_BYTES;
  const servers = [...sizes]
    .sort(([, a], [, b]) => a.bytes - b.bytes)
    .filter(([, { bytes }]) => (room -= bytes) < 0)
    .map(([server, { count }]) => ({ server, count }));
  const named = served.filter((tool) => !servers.some(({ server }) => server === tool.server));
  return {
    subcommands: [...declared.map((tool) => listed(tool, false)), ...named.map(nameOnly)],
    deferred: {
      count: declared.length + served.length,
      servers: servers.length > 0 ? servers : undefined,
      next: NEXT,
    },
  };
}

function listed({ name, help, inputSchema, after }: Tool, withSchema: boolean): ListedTool {
  return {
    name,
    help: help ?? null,
    input_schema: withSchema ? raw(inputSchema.text) : undefined,
    after: after.length > 0 ? after : undefined,
  };
}

export function nameOnly({ name }: Tool): ListedTool {
  return { name, help: null };
}

export function nameBytes({ name }: Tool): number {
  return Buffer.byteLength(NAME_ENTRY + name);
}

/** All that an agent may know of a tool. */
export function describeTool(tool: Tool): DescribedTool {
  const { name, help, inputSchema, outputSchema, timeoutMs, after } = tool;
  return {
    name,
    help: help ?? null,
    input_schema: raw(inputSchema.text),
    output_schema: outputSchema === undefined ? undefined : raw(outputSchema),
    timeout_seconds: timeoutMs / 1000,
    after: after.length > 0 ? after : undefined,
  };
}
