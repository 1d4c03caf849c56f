import { MurmurError, validationError } from '../base/errors.js';
import { newId, sha256 } from '../base/ids.js';
import { canonical, type JsonText, raw } from '../base/json-text.js';
import { batched } from '../db/batch.js';
import { createMask } from '../redaction/mask.js';
import { WEIGHT } from '../runs/core/events.js';
import type { RunChange } from '../runs/core/run-change.js';
import { askQuestion } from '../runs/decisions/asks.js';
import type { SubcommandCall } from './call-record.js';

interface Ask {
  id: string;
  status: 'open' | 'approved' | 'refused';
  /** What the person who answered wrote, as a JSON string. */
  comment?: JsonText | null;
  /** This call opened it. */
  isNew?: true;
}

const MAX_UNANSWERED_PER_CLAIM = 10;
const EVENT_ARGS_LENGTH = 4096;
const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/** Parsers differ on which of two equal keys counts, so the call judged might not be the one made. */
export function requireUniqueKeys(args: JsonText): void {
  const keys = (text: JsonText): number => text.replace(JSON_STRING, '').split(':').length;
  if (keys(args) === keys(JSON.stringify(JSON.parse(args)))) return;
  const problem = { pointer: '', message: 'must not have the same key twice in one object' };
  throw validationError([problem], 'The call was not sent: give each key once and call again.');
}

/**
 * Where this exact call stands; a new one opens an ask. With `sending`, an approval is used up
 * here, before the call goes out, so that it cannot go out twice.
 */
export async function ask(run: RunChange, call: SubcommandCall, sending: boolean): Promise<Ask> {
  const { claim, name, args } = call;
  const digest = sha256(JSON.stringify(name) + canonical(args));
  const asks = await run.tx.query<Ask & { call_digest: Buffer }>(
    `select id, status, comment, call_digest from asks
     where run_id = $1 and claim_hash = $2 and status <> 'used'`,
    [claim.run_id, claim.claim_hash],
  );
  const same = asks.find(({ call_digest }) => call_digest.equals(digest));
  if (sending && same?.status === 'approved') {
    run.tx.write(`update asks set status = 'used' where id = $1`, [same.id]);
  }
  if (same) return same;
  const unanswered = asks.filter(({ status }) => status === 'open').length;
  if (unanswered >= MAX_UNANSWERED_PER_CLAIM) {
    const message = `${unanswered} calls of this claim already wait for approval; repeat one of those.`;
    throw new MurmurError('declined', 'too_many_asks', message);
  }

  const id = newId('ask');
  const shownArgs = createMask(claim.hidden_values).json(args);
  // Only the first open ask holds the lease, or an agent could keep a task for ever by asking.
  run.tx.write(
    `with held as (
       update attempts set expires_at = greatest(expires_at, clock_timestamp() + interval '1 hour')
       where claim_hash = $4 and $8
     )
     insert into asks (id, run_id, publisher_id, claim_hash, subcommand, call_digest, shown_args)
     values ($1, $2, $3, $4, $5, $6, $7)`,
    [
      id,
      claim.run_id,
      claim.publisher_id,
      claim.claim_hash,
      name,
      digest,
      shownArgs,
      unanswered === 0,
    ],
  );
  const fits = shownArgs.length <= EVENT_ARGS_LENGTH;
  run.events.push({
    type: 'run.awaiting_input',
    weight: WEIGHT.claim,
    redacted: fits && shownArgs !== args,
    payload: {
      reason_code: 'TOOL_APPROVAL_REQUIRED',
      input_kind: 'approval',
      target_id: id,
      subtask_id: claim.subtask_id,
      question: askQuestion(name),
      subcommand: name,
      args: fits ? raw(shownArgs) : undefined,
    },
  });
  return { id, status: 'open', isNew: true };
}

/** Whether an ask still waits for its answer. One whose claim has ended does not. */
export const isUnanswered = batched<string, boolean>(async (sql, ids) => {
  const rows = await sql.query<{ id: string }>(
    `select id from asks
     where id = any($1) and status = 'open'
       and (select ended_at is null from attempts where claim_hash = asks.claim_hash)`,
    [ids],
  );
  const open = new Set(rows.map(({ id }) => id));
  return ids.map((id) => open.has(id));
});
