import { MurmurError } from '../../base/errors.js';
import { parseExact } from '../../base/exact-numbers.js';
import { sha256 } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { OUT_OF_TIME } from '../../base/time-limit.js';
import type { Sql } from '../../db/database.js';
import type { Kit, Reminder, ToolOutcome } from '../../pipeline/model/kit.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Claim } from '../claims.js';
import { bounded } from './bounded.js';
import { argsMatch } from './match.js';

interface Call {
  claim: Claim;
  /** The tool's own name, however the agent spelled it. */
  name: string;
  args: JsonText;
}

/** The texts of the reminders that are due. Ask once for each call, since it counts them. */
export async function reminderFor(
  ctx: RunContext,
  { claim, name, args }: Call,
  kits: Kit[],
  outcome: ToolOutcome,
): Promise<string | undefined> {
  const all = kits.flatMap(({ reminders }) => reminders);
  if (all.length === 0) return undefined;
  const named = all.filter((it) => ['any', outcome].includes(it.outcome) && it.tool(name));
  const matching = named.some((it) => it.args.length > 0)
    ? await ctx.inTurn(claim.publisher_id, () => matchingOf(ctx.settings.limits, named, args))
    : named;
  const cooling = matching.filter(({ cooldown }) => cooldown);
  const countsCalls = all.some(({ cooldown }) => cooldown && 'calls' in cooldown);
  const due = countsCalls || cooling.length > 0 ? await takeDue(ctx.db, claim, cooling) : [];
  const given = matching.filter((it) => !it.cooldown || due.includes(keyOf(it)));
  return [...new Set(given.map(({ text }) => text))].join('\n\n') || undefined;
}

/** If the args cannot be matched in time, the name decides: a needless reminder does no harm. */
function matchingOf(limits: Limits, named: Reminder[], args: JsonText): Reminder[] {
  const parsed = parseExact(args);
  const matching = bounded(limits, (budget) =>
    named.filter((reminder) => argsMatch(reminder, parsed, 'some', budget)),
  );
  return matching === OUT_OF_TIME ? named : matching;
}

/** Not by its place, since an agent's list may change while it holds a claim. */
function keyOf({ identity }: Reminder): string {
  return sha256(identity).toString('base64url').slice(0, 12);
}

/**
 * Counts this call, and answers with the keys of those whose cooldown is over. It is one update of
 * one row, so of two calls at once only one gets a reminder.
 */
async function takeDue(sql: Sql, claim: Claim, reminders: Reminder[]): Promise<string[]> {
  const asked = reminders.map((reminder) => ({ key: keyOf(reminder), ...reminder.cooldown }));
  try {
    const [row] = await sql.query<{ due: string[] }>(
      `update attempts
       set calls = coalesce(calls, 0) + 1,
           reminded = coalesce(reminded, '{}') || (
             select coalesce(jsonb_object_agg(r.key, jsonb_build_object(
                      'call', coalesce(attempts.calls, 0) + 1, 'at', clock_timestamp())), '{}')
             from json_to_recordset($2) as r (key text, calls integer, ms bigint)
             where reminded -> r.key is null
                or (reminded -> r.key ->> 'call')::integer + r.calls <= attempts.calls
                or (reminded -> r.key ->> 'at')::timestamptz + r.ms * interval '1 millisecond'
                   <= clock_timestamp())
       where claim_hash = $1
       returning array(select key from jsonb_each(reminded)
                       where (value ->> 'call')::integer = calls) as due`,
      [claim.claim_hash, JSON.stringify(asked)],
    );
    return row?.due ?? [];
  } catch (error) {
    // The call has been made, and "try again" in place of its answer would have it made twice.
    if (!(error instanceof MurmurError && error.kind === 'unavailable')) throw error;
    return asked.map(({ key }) => key);
  }
}
