import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { type Limits, requireSize } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { WEIGHT } from '../core/events.js';
import { abortRun, markStarted, type Reason } from '../core/lifecycle.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import { acceptOutput } from '../core/spawning.js';

export interface Gate {
  id: string;
  subtask_id: string;
}

export type GateAnswer =
  { action: 'approve' | 'reject' } | { action: 'submit_input'; payload: JsonText };

export function announceGate(run: RunChange, subtask: Subtask, taskId: string): void {
  const approval = subtask.gate!.kind === 'approval';
  markStarted(run);
  run.events.push({
    type: 'run.awaiting_input',
    payload: {
      reason_code: approval ? 'APPROVAL_REQUIRED' : 'INPUT_REQUIRED',
      input_kind: approval ? 'approval' : 'payload',
      target_id: taskId,
      subtask_id: subtask.id,
      question: subtask.instructions.slice(0, 1000),
    },
  });
}

export async function answerGate(
  run: RunChange,
  gate: Gate,
  answer: GateAnswer,
  limits: Limits,
): Promise<void> {
  const subtask = run.pipeline.subtasks.get(gate.subtask_id)!;
  const takes = subtask.gate!.kind === 'approval' ? 'approve' : 'submit_input';
  if (answer.action !== takes && answer.action !== 'reject') {
    const message = `action must be ${takes} or reject for the gate ${subtask.id}.`;
    throw new MurmurError('invalid', 'signal_payload_invalid', message);
  }
  run.events.push({
    type: answer.action === 'submit_input' ? 'run.input_received' : 'run.signal_applied',
    weight: WEIGHT.control,
    payload: { action: answer.action, target_id: gate.id, subtask_id: subtask.id },
  });
  if (answer.action === 'reject') {
    return failAt(run, gate, {
      code: 'GATE_REJECTED',
      text: `The gate ${subtask.id} was rejected.`,
    });
  }
  const output = answer.action === 'submit_input' ? answer.payload : '{"approved":true}';
  requireSize('The payload', output, limits, 'resultBytes');
  const { spawns, spawnInput } = acceptOutput(run, subtask, output, limits);
  run.tx.write(
    `update tasks
     set status = 'done', gate_until = null, output = $2, unspawned = nullif($3, 0),
         spawn_input = $4
     where id = $1`,
    [gate.id, output, spawns, spawnInput],
  );
  moveTasks(run, subtask.id, 'waiting', 'done');
}

/** Takes a bounded number; the workflow calls again while a deadline is past. */
export async function timeOutGates(run: RunChange): Promise<void> {
  if (!isOngoing(run.state.status)) return;
  const due = await run.tx.query<Gate>(
    `select id, subtask_id from tasks
     where run_id = $1 and gate_until <= (select clock_timestamp())
     order by gate_until limit 1000`,
    [run.state.id],
  );
  const fatal = due.find(
    (gate) => run.pipeline.subtasks.get(gate.subtask_id)!.onFailure === 'fail',
  );
  if (fatal) {
    const text = `Nobody answered the gate ${fatal.subtask_id} in time.`;
    return failAt(run, fatal, { code: 'GATE_TIMEOUT', text });
  }
  if (due.length === 0) return;
  run.tx.write(
    `update tasks set status = 'skipped', gate_until = null, output = '{}' where id = any($1)`,
    [due.map(({ id }) => id)],
  );
  for (const { id, subtask_id } of due) {
    moveTasks(run, subtask_id, 'waiting', 'skipped');
    run.events.push({
      type: 'run.coordination.decision',
      payload: {
        decision_type: 'continue',
        reason_code: 'GATE_TIMEOUT',
        role: 'judge',
        judge_decision: { decision: 'continue', reason: 'nobody answered, so it is skipped' },
        subtask_id,
        target_id: id,
        tasks: 1,
      },
    });
  }
}

/** For a retry: every unanswered gate opens again, with its whole timeout. */
export async function reopenGates(run: RunChange): Promise<void> {
  for (const subtask of run.pipeline.subtasks.values()) {
    const { waiting, failed } = run.counts[subtask.id]!;
    if (!subtask.gate || waiting + failed === 0) continue;
    const gates = await run.tx.query<{ id: string }>(
      `update tasks
       set status = 'waiting', gate_until = clock_timestamp() + $3 * interval '1 millisecond'
       where run_id = $1 and subtask_id = $2 and status in ('waiting', 'failed')
       returning id`,
      [run.state.id, subtask.id, subtask.gate.timeoutMs],
    );
    moveTasks(run, subtask.id, 'failed', 'waiting', failed);
    for (const { id } of gates) announceGate(run, subtask, id);
  }
}

async function failAt(run: RunChange, gate: Gate, reason: Reason): Promise<void> {
  run.tx.write(`update tasks set status = 'failed', gate_until = null where id = $1`, [gate.id]);
  moveTasks(run, gate.subtask_id, 'waiting', 'failed');
  await abortRun(run, 'failed', reason);
}
