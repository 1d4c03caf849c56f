// How much of a toolbox an agent is shown unasked. Every pull pays for it, used or not.
import { raw, type RawJson } from '../../base/json-text.js';
import type { Toolbox } from './contents.js';
import { NAME_TOKENS, nameTokens } from './name-tokens.js';
import { withoutPrefix } from './names.js';
import type { Tool } from './tool.js';

export interface ListedTool {
  name: string;
  /** Left out for a server's tool that is deferred. */
  help?: string | null;
  /** Left out where it is large, or the tools are deferred. */
  input_schema?: RawJson;
  after?: string[];
}

export interface DescribedTool extends ListedTool {
  input_schema: RawJson;
  output_schema: RawJson | undefined;
  timeout_seconds: number;
}

export interface ServerSummary {
  server: string;
  count: number;
  /** Their names on that server, unless even those are too many. */
  tools: string[] | undefined;
}

export interface Deferred {
  /** Of the declared subcommands and the servers' tools. */
  count: number;
  /** Set if servers' tools are too many to be named in `subcommands`. */
  servers: ServerSummary[] | undefined;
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
const DECLARED_SCHEMA_CHARS = 4000;
const ENTRY = '{"name":"","help":"","input_schema":},';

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

/**
 * Servers' tools are named in `subcommands` if all fit. Otherwise each server has a bare list, which
 * takes half as much, or only a count: a part of its names would pass for the whole.
 */
function byName({ declared, served }: Toolbox): Listing {
  const own = declared.map((tool) => listed(tool, false));
  const count = declared.length + served.length;
  const named = served.map(nameOnly);
  if (nameTokens(named) <= NAME_TOKENS) {
    return { subcommands: [...own, ...named], deferred: { count, servers: undefined, next: NEXT } };
  }
  const servers = byServer(served.map(({ name }) => name));
  const next = `${NEXT} A server's tool is called as <server>__<tool>.`;
  return { subcommands: own, deferred: { count, servers, next } };
}

/** From names of the form `<server>__<tool>`. The servers with the fewest get their lists first. */
export function byServer(names: string[]): ServerSummary[] {
  const lists = new Map<string, string[]>();
  for (const name of names.map(withoutPrefix)) {
    const [server = ''] = name.split('__', 1);
    if (!lists.has(server)) lists.set(server, []);
    lists.get(server)!.push(name.slice(`${server}__`.length));
  }
  let room = NAME_TOKENS;
  return [...lists]
    .sort(([, a], [, b]) => a.length - b.length)
    .map(([server, tools]) => ({
      server,
      count: tools.length,
      tools: (room -= nameTokens(tools)) >= 0 ? tools : undefined,
    }));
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
  return { name };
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
