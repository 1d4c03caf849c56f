// The built-in `help`: lists a task's subcommands, describes one, or searches them.
import { validationError } from '../../base/errors.js';
import { type JsonText, members, objectOf, stringIn, textAt } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { compileSchema, type Schema } from '../../pipeline/schema/compile.js';
import { toolsIn } from './contents.js';
import { describeTool, isDeferred, nameOnly } from './listing.js';
import { meantArgs } from './meant-args.js';
import { NAME_TOKENS, nameTokens } from './name-tokens.js';
import { nameIn, withoutPrefix, wordsAfter } from './names.js';
import { builtInsOf, type Listed, type Offer, unknownSubcommand } from './offer.js';
import { FOUND_BY_DEFAULT, MOST_FOUND, prepareSearch, searchTools } from './search.js';
import { serverUnavailable } from './server-failure.js';
import { nameOnServer } from './server-tool.js';

// The first page also has the built-ins, with their help.
const NAMES_PAGE_TOKENS = NAME_TOKENS - 400;

const QUERY = { type: 'string', maxLength: 1000, description: 'Words to search for.' };
const LIMIT = {
  type: 'integer',
  minimum: 1,
  description: `${FOUND_BY_DEFAULT} by default, ${MOST_FOUND} at most.`,
};
const OFFSET = { type: 'integer', minimum: 0, description: 'The next_offset of the page before.' };

export const HELP_ARGS = JSON.stringify({
  type: 'object',
  properties: { name: { type: 'string' }, query: QUERY, limit: LIMIT, offset: OFFSET },
});

const SEARCH_ARGS = schemaOf({ required: ['query'], properties: { query: QUERY, limit: LIMIT } });
const LIST_ARGS = schemaOf({ properties: { offset: OFFSET } });

/** `words` are what followed "help". Answers with the reply's `data`. */
export async function help(offer: Offer, words: string, args: JsonText): Promise<object> {
  const name = words || textOf(args, 'name');
  const hasQuery = !!textOf(args, 'query');
  if (!name) return hasQuery ? search(offer, '', args) : list(offer, args);
  // A publisher may have a subcommand named "search".
  const described = name === 'search' && hasQuery ? undefined : describe(offer, name);
  if (described) return described;
  const query = wordsAfter('search', name);
  if (query !== undefined) return search(offer, query, args);
  const down = offer.toolbox.unavailable.find(({ server }) => nameOnServer(server, name));
  throw down ? serverUnavailable(down) : unknownSubcommand(offer);
}

function describe({ subtask, toolbox, onClaim }: Offer, asked: string): object | undefined {
  const isDeclared = subtask.subcommands.has(asked);
  const name = isDeclared ? asked : nameIn(subtask, withoutPrefix(asked));
  const tool = toolsIn(toolbox).find((it) => it.name === name);
  if (tool) return describeTool(tool);
  const builtIn = onClaim.find((it) => it.name === withoutPrefix(asked));
  return builtIn && { ...builtIn, name: asked };
}

async function search(
  { subtask, toolbox, inTurn }: Offer,
  words: string,
  args: JsonText,
): Promise<object> {
  const usage = 'Call "help search <words>", or "help search" with args {"query", "limit"?}.';
  const { query, limit = FOUND_BY_DEFAULT } = checked<{ query: string; limit?: number }>(
    SEARCH_ARGS,
    meantArgs(SEARCH_ARGS, args, words, subtask.limits),
    usage,
  );
  const tools = toolsIn(toolbox);
  await prepareSearch(tools);
  const found = await inTurn(() => searchTools(tools, query, Math.min(limit, MOST_FOUND)));
  return {
    subcommands: found.map(describeTool),
    unavailable_servers: toolbox.unavailable.length > 0 ? toolbox.unavailable : undefined,
    next:
      found.length > 0 ? undefined : 'Nothing matches: try other words, or "help" for every name.',
  };
}

/** Only servers' tools are paged, and only when they are deferred. */
function list(offer: Offer, args: JsonText): object {
  const { subtask, toolbox } = offer;
  const { served, unavailable } = toolbox;
  const { offset = 0 } = checked<{ offset?: number }>(
    LIST_ARGS,
    meantArgs(LIST_ARGS, objectOf(members(args) ?? []), '', subtask.limits),
    'Call "help" again, with no args or with {"offset": <next_offset>}.',
  );
  const unavailable_servers = unavailable.length > 0 ? unavailable : undefined;
  const brief = ({ name, help }: Listed): object => ({ name, help: help ?? null });
  const first = offset > 0 ? [] : [...toolbox.declared, ...builtInsOf(offer)].map(brief);
  if (!isDeferred(toolbox)) {
    const subcommands = [...first, ...served.slice(offset).map(brief)];
    const next = 'Call "help <name>" for the args that a subcommand takes.';
    return { subcommands, unavailable_servers, next };
  }
  let room = NAMES_PAGE_TOKENS;
  const rest = served.slice(offset).map(nameOnly);
  const page = rest.filter((entry) => room >= 0 && (room -= nameTokens(entry)) >= 0);
  const more = served.length - offset - page.length;
  const next_offset = more > 0 ? offset + page.length : null;
  const onward =
    more > 0 ? ` For ${more} more names, call "help" with args {"offset": ${next_offset}}.` : '';
  const next = `Call "help <name>" for the args that a subcommand takes, or "help search <words>" to find one.${onward}`;
  return { subcommands: [...first, ...page], next_offset, unavailable_servers, next };
}

function checked<Args>(schema: Schema, args: JsonText, usage: string): Args {
  const problems = schema.check(args);
  if (problems.length > 0) throw validationError(problems, usage);
  return JSON.parse(args) as Args;
}

function schemaOf(fields: object): Schema {
  return compileSchema(JSON.stringify({ type: 'object', ...fields }), DEFAULT_LIMITS);
}

export function textOf(args: JsonText, field: string): string | undefined {
  return stringIn(textAt(args, [field]));
}
