// The built-in `read`: any part of a claimed task or of a kept reply, a page at a time.
import { LRUCache } from 'lru-cache';
import { type JsonText, toJson } from '../../base/json-text.js';
import { indexOf, stepsOf } from '../../base/pointer.js';
import type { Caller } from '../../tenants/caller.js';
import { recordCall } from '../call-ending.js';
import type { SubcommandCall } from '../call-record.js';
import type { Claim } from '../claims.js';
import type { WorkContext } from '../context.js';
import { roomForClaimedInput } from '../input-room.js';
import { claimedTaskView } from '../task-view.js';
import { NO_TOOLS, type Toolbox } from '../toolbox/contents.js';
import { describeTool } from '../toolbox/listing.js';
import { toolboxOf } from '../toolbox/toolbox.js';
import { checkArgs, follow, nothingThere } from './asked.js';
import { keptReply, REPLIES_KEPT } from './kept-replies.js';
import { matchesIn, pageOf } from './pages.js';
import { readable } from './readable.js';

export const READ_HELP =
  'Gives the task, or what a reply left out, in pages. With find, gives the places where that text stands.';

const PAGE_CHARS = 20_000;

// The parts that can be long, and for which no outside server need be asked.
const WITHOUT_TOOLS = ['input', 'replies', 'instructions', 'revision', 'output_schema'];

// Without this, each page would fetch the whole input. Nothing here changes while a claim lasts,
// but for the toolbox.
const recent = new LRUCache<string, string>({
  maxSize: 20_000_000,
  sizeCalculation: (text, key) => text.length + key.length,
  ttl: 30_000,
  ttlAutopurge: true,
  updateAgeOnGet: true,
});

export async function callRead(
  ctx: WorkContext,
  caller: Caller,
  call: SubcommandCall,
  { maxChars = PAGE_CHARS }: { maxChars: number | undefined },
): Promise<JsonText> {
  const { claim } = call;
  const { pointer = '', offset = 0, find } = checkArgs(call.args);
  const whole = await textOf(ctx, caller, claim, pointer, offset > 0);
  const data = find
    ? await ctx.inTurn(claim.publisher_id, () => matchesIn(whole, find, offset, maxChars))
    : pageOf(whole, offset, maxChars);
  // Without the text: a tagged value that is cut by a page's edge would get past the mask.
  const recorded = toJson({ ok: true, data: { ...data, text: undefined, matches: undefined } });
  await recordCall(ctx, caller, call, { reply: recorded, outcome: 'succeeded' });
  return toJson({ ok: true, data });
}

/** A first page shows the toolbox as it is now, and the pages after it go on with that text. */
async function textOf(
  ctx: WorkContext,
  caller: Caller,
  claim: Claim,
  pointer: string,
  goesOn: boolean,
): Promise<string> {
  const isRoot = pointer === '' || pointer === '/';
  const steps = isRoot ? [] : stepsOf(pointer.startsWith('/') ? pointer : `/${pointer}`);
  const showsTools = isRoot || !WITHOUT_TOOLS.includes(steps[0]!);
  const key = `${claim.claim_hash.toString('base64')} ${pointer}`;
  const known = goesOn || !showsTools ? recent.get(key) : undefined;
  if (known !== undefined) return known;
  const toolbox = showsTools ? await toolboxOf(ctx, caller, claim) : NO_TOOLS;
  const value =
    steps[0] === 'replies'
      ? await partOfReply(ctx, claim, steps)
      : await follow(await wholeTask(ctx, caller, claim, toolbox), steps);
  // A copy, because a slice of a string keeps all of that string in memory.
  const text = await ctx.inTurn(claim.publisher_id, () => structuredClone(readable(value)));
  recent.set(key, text);
  return text;
}

async function partOfReply(ctx: WorkContext, claim: Claim, steps: string[]): Promise<JsonText> {
  const reply = await keptReply(ctx.db, claim, indexOf(steps[1] ?? ''));
  if (reply) return follow(reply, steps.slice(2));
  throw nothingThere(`Only the last ${REPLIES_KEPT} replies of this claim that were cut are kept`);
}

/** With every declared schema, and without the claim, which a hosted agent's model must not see. */
async function wholeTask(
  ctx: WorkContext,
  caller: Caller,
  claim: Claim,
  toolbox: Toolbox,
): Promise<JsonText> {
  await roomForClaimedInput(ctx.db, caller, claim);
  const { view } = await claimedTaskView(ctx.db, claim, '', toolbox);
  const { declared } = toolbox;
  const subcommands = [...declared.map(describeTool), ...view.subcommands.slice(declared.length)];
  return toJson({ ...view, claim: undefined, expires_at: undefined, subcommands });
}
