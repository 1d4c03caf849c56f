// The tools that the loop describes itself. Every request pays for these words, so they are few.
import type { Meaning, Tool } from './tool.js';
import type { KnowledgeTool } from './job.js';

const text = (description?: string): object => ({ type: 'string', description });
const NEXT_OFFSET = { type: 'integer', description: 'The next_offset of the page before.' };

export const BLOCKED = own(
  'blocked',
  'Gives the task up because it cannot be done. Use it rather than invent a result.',
  { required: ['reason'], properties: { reason: text('Why not.') } },
  { kind: 'blocked' },
);

export const READ = own(
  'read',
  'Reads, a page at a time, a part of the task or of a reply that was left out for its size. ' +
    'You need it only where you see left_out.',
  {
    properties: {
      pointer: text('A JSON Pointer, such as /input/rows/7.'),
      offset: NEXT_OFFSET,
      find: text('Gives only the places where this text is.'),
    },
  },
  { kind: 'read' },
);

const QUERY = { required: ['query'], properties: { query: text(), limit: { type: 'integer' } } };

export const KNOWLEDGE: Record<KnowledgeTool, Tool> = {
  'kb search': own('kb_search', 'Searches notes kept from earlier work. Gives excerpts.', QUERY, {
    kind: 'lookup',
    name: 'kb search',
  }),
  'kb get': own(
    'kb_get',
    'Gives one of those notes whole.',
    { required: ['id'], properties: { id: text() } },
    { kind: 'lookup', name: 'kb get' },
  ),
  skill: own(
    'skill',
    'Gives the guide of one of your `skills` and lists its files; with path, gives that file.',
    { required: ['name'], properties: { name: text(), path: text(), offset: NEXT_OFFSET } },
    { kind: 'lookup', name: 'skill' },
  ),
};

export const SEARCH_SUBCOMMAND = 'help search';

export const TOOL_SEARCH = own(
  'tool_search',
  'Finds more tools by words for what they do, or by name. Gives each with its input_schema.',
  QUERY,
  { kind: 'lookup', name: SEARCH_SUBCOMMAND },
);

export const CALL_TOOL = own(
  'call_tool',
  'Calls a tool that you have found by searching.',
  {
    required: ['name'],
    properties: { name: text(), args: { type: 'object', description: 'Fits its input_schema.' } },
  },
  { kind: 'call' },
);

function own(name: string, description: string, fields: object, does: Meaning['does']): Tool {
  const schema = JSON.stringify({ type: 'object', ...fields });
  return { spec: { name, description, schema }, does, schema };
}
