// What a call of `read` asks for: its args, and the value that its pointer leads to.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MurmurError, validationError } from '../../base/errors.js';
import { elements, type JsonText, members, textAt } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { quote, shorten } from '../../base/wording.js';
import { compileSchema } from '../../pipeline/schema/compile.js';

export const READ_ARGS = JSON.stringify({
  type: 'object',
  properties: {
    pointer: {
      type: 'string',
      description:
        'A JSON Pointer, such as /input/text or one from left_out. None is the whole task.',
    },
    offset: { type: 'integer', minimum: 0, description: 'The next_offset of the page before.' },
    find: { type: 'string', maxLength: 200, description: 'Text to look for, in any case.' },
  },
});

interface ReadArgs {
  pointer?: string;
  offset?: number;
  find?: string;
}

const ARGS = compileSchema(READ_ARGS, DEFAULT_LIMITS);
const KEYS_NAMED = 20;
/** Models send null for what they leave out, and numbers in quotes. */
export function checkArgs(args: JsonText): ReadArgs {
  const given: unknown = JSON.parse(args, (key, value: unknown) => {
    if (key === 'offset' && typeof value === 'string') return /^\d*$/.test(value) ? +value : value;
    return value ?? undefined;
  });
  const problems = ARGS.check(JSON.stringify(given ?? {}));
  if (problems.length === 0) return given ?? {};
  throw validationError(problems, 'Call it again with args {"pointer"?, "offset"?, "find"?}.');
}

/** Each step scans all that is below it, so other requests get a turn between two steps. */
export async function follow(document: JsonText, steps: string[]): Promise<JsonText> {
  let value = document;
  for (const step of steps) {
    const found = textAt(value, [step]);
    if (found === undefined) throw nothingThere(`There is no ${quote(step)} in ${describe(value)}`);
    value = found;
    await nextTurn();
  }
  return value;
}

function describe(value: JsonText): string {
  const items = elements(value);
  if (items) return `a list of ${items.length}, counted from 0`;
  const keys = [...(members(value)?.keys() ?? [])].slice(0, KEYS_NAMED);
  if (keys.length === 0) return 'a value that has no parts';
  return `an object with ${shorten(keys.map(quote).join(', '), 200)}`;
}

export function nothingThere(why: string): MurmurError {
  const message = `${why}: use a pointer from left_out, or none for the whole task.`;
  return new MurmurError('declined', 'unknown_pointer', message);
}
