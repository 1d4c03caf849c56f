// The tools that a model is offered for a task, and what each of their names stands for.
import { type JsonText, textAt } from '../../base/json-text.js';
import { SUBMIT_TOOL } from '../providers/exchange.js';
import type { Job, Task, TaskSubcommand } from './job.js';
import { BLOCKED, CALL_TOOL, KNOWLEDGE, READ, TOOL_SEARCH } from './own-tools.js';
import type { Meaning, Tool, Tools } from './tool.js';
import { toolNames } from './tool-names.js';
import { asObject, wrapped } from './tool-schemas.js';
import type { Opening } from './transcript.js';

export const ENDING_TOOLS = [SUBMIT_TOOL, BLOCKED.spec.name];

export function toolsOf({ task, extraTools }: Pick<Job, 'task' | 'extraTools'>): Tools {
  const taken = new Set([...ENDING_TOOLS, READ.spec.name]);
  // Group by group, so that the pipeline's own subcommands lose their names to no other tool.
  const named = (tools: Tool[]): Tool[] => {
    const wanted = tools.map(({ spec }) => spec.name);
    const names = toolNames(wanted, taken);
    return tools.map((tool, at) => ({ ...tool, spec: { ...tool.spec, name: names[at]! } }));
  };
  const declared = named(task.subcommands.map(subcommandTool));
  for (const [at, { after }] of task.subcommands.entries()) {
    const nameOf = (other: string): string =>
      declared[task.subcommands.findIndex(({ name }) => name === other)]?.spec.name ?? other;
    const first = after.map(nameOf).join(' and ');
    declared[at]!.spec.description += first && ` Call ${first} first.`;
  }
  const extras = extraTools.map(({ name, description, inputSchema }) =>
    described(name, description, inputSchema, 'extra'),
  );
  const tools = [
    ...[submitTool(task.outputSchema), BLOCKED, READ],
    ...declared,
    ...named(extras),
    ...named(knowledgeTools(task)),
    ...named((task.served ?? []).map(subcommandTool)),
    ...named(task.deferred ? [TOOL_SEARCH, CALL_TOOL] : []),
  ];
  return new Map(tools.map((tool) => [tool.spec.name, tool]));
}

/** Those that a conversation began with, whatever a server or the agent has become since. */
export function toolsIn({ request, meanings }: Opening): Tools | undefined {
  if (!meanings) return undefined;
  return new Map(
    request.tools.map((spec, at) => {
      const { does, under } = meanings[at]!;
      const schema = under ? textAt(spec.schema, ['properties', under])! : spec.schema;
      return [spec.name, { spec, does, under, schema }];
    }),
  );
}

export function meaningsOf(tools: Tools): Meaning[] {
  return Array.from(tools.values(), ({ does, under }) => ({ does, under }));
}

/** A publisher's own `kb search` takes the place of ours. Its own `skill` is something else. */
function knowledgeTools(task: Task): Tool[] {
  const offered = task.knowledge?.filter((name) => name === 'skill' || !hasSubcommand(task, name));
  return (offered ?? []).map((name) => KNOWLEDGE[name]);
}

/** Whether it is known by name, as a tool of its own or as a deferred one. */
export function hasSubcommand({ subcommands, served = [], deferred }: Task, name: string): boolean {
  const isIt = (subcommand: TaskSubcommand): boolean => subcommand.name === name;
  return subcommands.some(isIt) || served.some(isIt) || !!deferred?.names.includes(name);
}

function submitTool(schema: JsonText): Tool {
  const description =
    'Finishes the task with its result. If that is refused, correct every error and call again.';
  const spec = { name: SUBMIT_TOOL, description, schema: wrapped('result', schema) };
  return { spec, does: { kind: 'submit' }, schema, under: 'result' };
}

function subcommandTool({ name, help, inputSchema }: TaskSubcommand): Tool {
  return described(name, help || `The subcommand "${name}".`, inputSchema, 'subcommand');
}

function described(
  name: string,
  description: string,
  schema: JsonText,
  kind: 'subcommand' | 'extra',
): Tool {
  const object = asObject(schema);
  const spec = { name, description, schema: object ?? wrapped('value', schema) };
  const does = { kind, name };
  return object ? { spec, does, schema: object } : { spec, does, schema, under: 'value' };
}
