import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError, repointed } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';
import { canonical, type JsonText, textAt } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { steerRun } from '../core/own-run.js';
import type { RunChange } from '../core/run-change.js';
import { answerAsk } from './asks.js';
import { answerGate } from './gates.js';
import { type Unanswered, unansweredQuestions } from './unanswered.js';

/** An answer to a gate or an ask. */
export interface Decision {
  /** `resume` is whichever of the others goes on, or a no if its payload says so. */
  action: 'approve' | 'reject' | 'submit_input' | 'resume';
  payload?: JsonText;
  /** Where the payload stands in the request, for errors. */
  payloadPointer: string;
  /** A `target_id`, or the id of a subtask. Needed when several questions are open. */
  target?: string;
  /** A second decision with this key does nothing. */
  key?: string;
}

/** All of them take effect before this answers, or none does. */
export function decide(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  decisions: Decision[],
): Promise<void> {
  return steerRun(ctx, caller, runId, async (run) => {
    for (const decision of decisions) {
      if (await isRepeat(run, decision)) continue;
      const question = await findTarget(run, decision.target);
      await apply(run, question, decision, ctx.settings.limits).catch((error: unknown) => {
        throw repointed(error, (pointer) => decision.payloadPointer + pointer);
      });
    }
  });
}

/** Whether the payload of a `resume` withholds an approval: `false`, or `{approved: false}`. */
export function saysNo(payload: JsonText | undefined): boolean {
  return payload !== undefined && (textAt(payload, ['approved']) ?? payload) === 'false';
}

async function isRepeat(
  run: RunChange,
  { key, action, target, payload }: Decision,
): Promise<boolean> {
  if (key === undefined) return false;
  const digest = sha256(JSON.stringify([action, target, payload && canonical(payload)]));
  const [earlier] = await run.tx.query<{ digest: Buffer }>(
    `with added as (
       insert into decisions (run_id, key, publisher_id, digest) values ($1, $2, $3, $4)
       on conflict do nothing
     )
     select digest from decisions where run_id = $1 and key = $2`,
    [run.state.id, key, run.state.publisher_id, digest],
  );
  if (!earlier || earlier.digest.equals(digest)) return earlier !== undefined;
  const message = 'This key was used for another decision on this run; send a new key.';
  throw new MurmurError('conflict', 'idempotency_key_reused', message);
}

async function findTarget(run: RunChange, target: string | undefined): Promise<Unanswered> {
  const { id, status } = run.state;
  const found = isOngoing(status) ? await unansweredQuestions(run.tx, [id], target) : [];
  if (found.length === 1) return found[0]!;
  if (found.length > 1) {
    const message =
      "Several gates or asks are open: name one by a target_id from the run's awaiting.";
    const data = { target_ids: found.map(({ id }) => id) };
    throw new MurmurError('conflict', 'signal_target_required', message, { data });
  }
  const message = isOngoing(status)
    ? `No ${target ? 'such ' : ''}gate or ask is open; the run's awaiting lists those that are.`
    : `This run is ${status}, and waits for no answer.`;
  throw new MurmurError('conflict', 'run_not_awaiting_input', message);
}

async function apply(
  run: RunChange,
  question: Unanswered,
  { action: given, payload }: Decision,
  limits: Limits,
): Promise<void> {
  const { gate } = run.pipeline.subtasks.get(question.subtask_id)!;
  const resumes = gate?.kind === 'input' ? 'submit_input' : saysNo(payload) ? 'reject' : 'approve';
  const action = given === 'resume' ? resumes : given;
  if (action !== 'submit_input') {
    return gate ? answerGate(run, question, { action }, limits) : answerAsk(run, question, action);
  }
  if (gate && payload !== undefined) return answerGate(run, question, { action, payload }, limits);
  const message = gate
    ? `payload is missing: the gate ${question.subtask_id} waits for one.`
    : 'action must be approve or reject for a subcommand call that is held.';
  throw new MurmurError('invalid', 'signal_payload_invalid', message);
}
