import { MurmurError, validationError } from '../base/errors.js';
import { newId, sha256 } from '../base/ids.js';
import { canonical, type JsonText, raw } from '../base/json-text.js';
import { askQuestion } from '../runs/views/awaiting.js';
import type { RunChange } from '../runs/core/change.js';
import { WEIGHT } from '../runs/core/events.js';
import { createMask } from '../redaction/mask.js';
import type { OpenQuestion } from '../runs/decisions/unanswered.js';
import type { Call } from './call-record.js';

type AskStatus = 'open' | 'approved' | 'refused';

const MAX_OPEN_PER_CLAIM = 10;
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
 * Where this exact call stands; a new one opens an ask. An approval is used up here, before the
 * call goes out, so that it cannot go out twice.
 */
export async function ask(run: RunChange, call: Call): Promise<{ id: string; status: AskStatus }> {
  const { claim, name, args } = call;
  const digest = sha256(JSON.stringify(name) + canonical(args));
  const asks = await run.tx.query<{ id: string; status: AskStatus; call_digest: Buffer }>(
    `select id, status, call_digest from asks
     where run_id = $1 and claim_hash = $2 and status <> 'used'`,
    [claim.run_id, claim.claim_hash],
  );
  const same = asks.find(({ call_digest }) => call_digest.equals(digest));
  if (same?.status === 'approved') {
    run.tx.write(`update asks set status = 'used' where id = $1`, [same.id]);
  }
  if (same) return same;
  const open = asks.filter(({ status }) => status === 'open').length;
  if (open >= MAX_OPEN_PER_CLAIM) {
    const message = `${open} calls of this claim already wait for approval; repeat one of those.`;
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
    [id, claim.run_id, claim.publisher_id, claim.claim_hash, name, digest, shownArgs, open === 0],
  );
  run.events.push({
    type: 'run.awaiting_input',
    weight: WEIGHT.claim,
    payload: {
      reason_code: 'TOOL_APPROVAL_REQUIRED',
      input_kind: 'approval',
      target_id: id,
      subtask_id: claim.subtask_id,
      question: askQuestion(name),
      subcommand: name,
      args: shownArgs.length <= EVENT_ARGS_LENGTH ? raw(shownArgs) : undefined,
    },
  });
  return { id, status: 'open' };
}

/** With its last ask answered, the lease runs again, and the wait is not counted against it. */
export function answerAsk(
  run: RunChange,
  { id, subtask_id }: OpenQuestion,
  action: 'approve' | 'reject',
): void {
  run.tx.write(
    `with answered as (
       update asks set status = $2 where id = $1 returning claim_hash, created_at
     ), lease as (
       select clock_timestamp() + least(claim_ttl_ms, max_claim_ms) * interval '1 ms' as until
       from run_subtasks where run_id = $3 and subtask_id = $4
     )
     update attempts a
     set expires_at = lease.until,
         max_until = greatest(max_until + (clock_timestamp() - answered.created_at), lease.until)
     from answered, lease
     where a.claim_hash = answered.claim_hash
       and not exists (select from asks where run_id = $3 and claim_hash = a.claim_hash
                                          and status = 'open' and id <> $1)`,
    [id, action === 'approve' ? 'approved' : 'refused', run.state.id, subtask_id],
  );
  run.events.push({
    type: 'run.signal_applied',
    weight: WEIGHT.control,
    payload: { action, target_id: id, subtask_id },
  });
}
