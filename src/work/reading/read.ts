// The built-in `read`: any part of a claimed task or of a kept reply, a page at a time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { MurmurError, validationError } from '../../base/errors.js';
import { elements, type JsonText, members, textAt, toJson } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { indexOf, stepsOf } from '../../base/pointer.js';
import { quote, shorten } from '../../base/wording.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Claim } from '../claims.js';
import { roomForClaimedInput } from '../input-room.js';
import { claimedTaskView, describeSubcommand } from '../task-view.js';
import { keptReply, REPLIES_KEPT } from './kept-replies.js';
import { type Matches, matchesIn, type Page, pageOf } from './pages.js';
import { readable } from './readable.js';

export const READ_HELP =
  'Gives the task, or what a reply left out, in pages. With find, gives the places where that text stands.';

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
const PAGE_CHARS = 20_000;
const KEYS_NAMED = 20;

// Nothing here changes while a claim lasts. Without this, each page would fetch the whole input.
const recent = new LRUCache<string, string>({
  maxSize: 20_000_000,
  sizeCalculation: (text, key) => text.length + key.length,
  ttl: 30_000,
  ttlAutopurge: true,
  updateAgeOnGet: true,
});

export async function read(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  args: JsonText,
  maxChars = PAGE_CHARS,
): Promise<Page | Matches> {
  const { pointer = '', offset = 0, find } = checkArgs(args);
  const key = `${claim.claim_hash.toString('base64')} ${pointer}`;
  let text = recent.get(key);
  if (text === undefined) {
    const value = await valueAt(ctx, caller, claim, pointer);
    // A copy, because a slice of a string keeps all of that string in memory.
    text = await ctx.inTurn(claim.publisher_id, () => structuredClone(readable(value)));
    recent.set(key, text);
  }
  const whole = text;
  if (!find) return pageOf(whole, offset, maxChars);
  return ctx.inTurn(claim.publisher_id, () => matchesIn(whole, find, offset, maxChars));
}

/** Models send null for what they leave out, and numbers in quotes. */
function checkArgs(args: JsonText): ReadArgs {
  const given: unknown = JSON.parse(args, (key, value: unknown) => {
    if (key === 'offset' && typeof value === 'string') return /^\d*$/.test(value) ? +value : value;
    return value ?? undefined;
  });
  const problems = ARGS.check(JSON.stringify(given ?? {}));
  if (problems.length === 0) return given ?? {};
  throw validationError(problems, 'Call it again with args {"pointer"?, "offset"?, "find"?}.');
}

async function valueAt(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  pointer: string,
): Promise<JsonText> {
  const isRoot = pointer === '' || pointer === '/';
  const steps = isRoot ? [] : stepsOf(pointer.startsWith('/') ? pointer : `/${pointer}`);
  if (steps[0] !== 'replies') return follow(await wholeTask(ctx, caller, claim), steps);
  const reply = await keptReply(ctx.db, claim, indexOf(steps[1] ?? ''));
  if (reply) return follow(reply, steps.slice(2));
  throw nothingThere(`Only the last ${REPLIES_KEPT} replies of this claim that were cut are kept`);
}

/** With every schema, and without the claim, which a hosted agent's model must not see. */
async function wholeTask(ctx: RunContext, caller: Caller, claim: Claim): Promise<JsonText> {
  await roomForClaimedInput(ctx.db, caller, claim);
  const { view } = await claimedTaskView(ctx.db, claim, '');
  const subcommands = [...claim.subtask.subcommands.values()].map(describeSubcommand);
  return toJson({ ...view, claim: undefined, expires_at: undefined, subcommands });
}

/** Each step scans all that is below it, so other requests get a turn between two steps. */
async function follow(document: JsonText, steps: string[]): Promise<JsonText> {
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

function nothingThere(why: string): MurmurError {
  const message = `${why}: use a pointer from left_out, or none for the whole task.`;
  return new MurmurError('declined', 'unknown_pointer', message);
}
