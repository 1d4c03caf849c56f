// The tools that a model is offered for a task, and what each of their names stands for.
import type { JsonText } from '../../base/json-text.js';
import { SUBMIT_TOOL, type ToolSpec } from '../providers/exchange.js';
import type { ExtraTool, Job, TaskSubcommand } from './job.js';
import { toolNames } from './tool-names.js';
import { asObject, wrapped } from './tool-schemas.js';

export interface Tool {
  spec: ToolSpec;
  does: { kind: 'submit' | 'blocked' | 'read' } | Outside;
  /** Of what is passed on: the arguments, or the one of them that `under` names. */
  schema: JsonText;
  under?: string;
}

type Outside = { kind: 'subcommand'; name: string } | { kind: 'extra'; tool: ExtraTool };

const BLOCKED = own(
  'blocked',
  'Gives the task up because it cannot be done. Use it rather than invent a result.',
  { required: ['reason'], properties: { reason: { type: 'string', description: 'Why not.' } } },
);

export const ENDING_TOOLS = [SUBMIT_TOOL, BLOCKED.spec.name];

const READ = own(
  'read',
  'Reads, a page at a time, a part of the task or of a reply that was left out for its size. ' +
    'You need it only where you see left_out.',
  {
    properties: {
      pointer: { type: 'string', description: 'A JSON Pointer, such as /input/rows/7.' },
      offset: { type: 'integer', description: 'The next_offset of the page before.' },
      find: { type: 'string', description: 'Gives only the places where this text is.' },
    },
  },
);

export function toolsOf({ task, extraTools }: Pick<Job, 'task' | 'extraTools'>): Map<string, Tool> {
  const taken = new Set([...ENDING_TOOLS, READ.spec.name]);
  const declared = task.subcommands.map(({ name }) => name);
  const names = toolNames(declared, taken);
  // Apart and last, so that a change of an agent's delegates renames no subcommand.
  const extraNames = toolNames(
    extraTools.map(({ name }) => name),
    taken,
  );
  const describe = ({ name, help, after }: TaskSubcommand): string => {
    const first = after.map((other) => names[declared.indexOf(other)]).join(' and ');
    return `${help ?? `The subcommand "${name}".`}${first && ` Call ${first} first.`}`;
  };
  const tools = [
    submitTool(task.outputSchema),
    BLOCKED,
    READ,
    ...task.subcommands.map((it, at) =>
      outside(names[at]!, describe(it), it.inputSchema, { kind: 'subcommand', name: it.name }),
    ),
    ...extraTools.map((tool, at) =>
      outside(extraNames[at]!, tool.description, tool.inputSchema, { kind: 'extra', tool }),
    ),
  ];
  return new Map(tools.map((tool) => [tool.spec.name, tool]));
}

function submitTool(schema: JsonText): Tool {
  const description =
    'Finishes the task with its result. If that is refused, correct every error and call again.';
  const spec = { name: SUBMIT_TOOL, description, schema: wrapped('result', schema) };
  return { spec, does: { kind: 'submit' }, schema, under: 'result' };
}

function own(name: 'blocked' | 'read', description: string, fields: object): Tool {
  const schema = JSON.stringify({ type: 'object', ...fields });
  return { spec: { name, description, schema }, does: { kind: name }, schema };
}

function outside(name: string, description: string, schema: JsonText, does: Outside): Tool {
  const object = asObject(schema);
  const spec = { name, description, schema: object ?? wrapped('value', schema) };
  return object ? { spec, does, schema: object } : { spec, does, schema, under: 'value' };
}
