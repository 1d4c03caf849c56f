import { isOngoing } from '../../../workflows/ready-set.js';
import { hideCredentials } from '../../base/credentials.js';
import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { REJECTED } from '../../pipeline/run/approval.js';
import { createMask } from '../../redaction/mask.js';
import { noteEnded } from '../core/follow-ups.js';
import { abortRun, markStarted, type Reason } from '../core/lifecycle.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import { countSpawns, type Spawning } from '../core/spawning.js';
import { recordAnswer } from './record.js';

export interface Gate {
  id: string;
  subtask_id: string;
}

/** An output that has passed its gate's schema. */
export interface CheckedAnswer extends Spawning {
  output: JsonText;
}

const FEEDBACK_BYTES = 64 * 1024;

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

/**
 * Answers with why the run must fail, unless the rejection sends work back or ends one element.
 * Whoever calls this then ends the run, once the other answers are in.
 */
export function rejectGate(
  run: RunChange,
  gate: Gate & { redos: number },
  comment: string | undefined,
): Reason | undefined {
  const subtask = run.pipeline.subtasks.get(gate.subtask_id)!;
  const notes = recordAnswer(run, gate, 'reject', comment);
  if (!subtask.step && !sendsBack(subtask, gate.redos)) {
    markFailed(run, gate, notes);
    return { code: 'GATE_REJECTED', text: `The gate ${gate.subtask_id} was rejected.` };
  }
  // The agent that redoes the work may see tagged values, so this is masked only as it is listed.
  const mask = createMask(comment ? run.state.hidden_values : null);
  const feedback = comment && hideCredentials(mask.cutOutside(comment, FEEDBACK_BYTES));
  run.tx.write(
    `update tasks set status = 'done', gate_until = null, output = $2, notes = $3 where id = $1`,
    [gate.id, REJECTED, feedback ? JSON.stringify(feedback) : null],
  );
  moveTasks(run, subtask.id, 'waiting', 'done');
  noteEnded(run, subtask, [gate.id], 'rejected');
  return undefined;
}

/** Whether a rejection of this gate sets off a redo, after `redos` earlier ones. */
export function sendsBack({ gate, redo }: Subtask, redos: number): boolean {
  return gate?.kind === 'approval' && redo !== undefined && redos < redo.max;
}

export function passGate(
  run: RunChange,
  gate: Gate,
  answer: CheckedAnswer,
  comment: string | undefined,
  limits: Limits,
): void {
  const subtask = run.pipeline.subtasks.get(gate.subtask_id)!;
  const action = subtask.gate!.kind === 'approval' ? 'approve' : 'submit_input';
  const notes = recordAnswer(run, gate, action, comment);
  countSpawns(run, subtask, answer.spawns, limits);
  run.tx.write(
    `update tasks
     set status = 'done', gate_until = null, output = $2, unspawned = nullif($3, 0),
         spawn_input = $4, notes = $5
     where id = $1`,
    [gate.id, answer.output, answer.spawns, answer.spawnInput, notes],
  );
  moveTasks(run, subtask.id, 'waiting', 'done');
  noteEnded(run, subtask, [gate.id], 'done');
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
    markFailed(run, fatal);
    return abortRun(run, 'failed', { code: 'GATE_TIMEOUT', text });
  }
  if (due.length === 0) return;
  run.tx.write(
    `update tasks set status = 'skipped', gate_until = null, output = '{}' where id = any($1)`,
    [due.map(({ id }) => id)],
  );
  for (const { id, subtask_id } of due) {
    moveTasks(run, subtask_id, 'waiting', 'skipped');
    noteEnded(run, run.pipeline.subtasks.get(subtask_id)!, [id], 'GATE_TIMEOUT');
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

/** For a retry: every unanswered gate opens again, with its whole timeout and a rejected one its redos. */
export async function reopenGates(run: RunChange): Promise<void> {
  for (const subtask of run.pipeline.subtasks.values()) {
    const { waiting, failed } = run.counts[subtask.id]!;
    if (!subtask.gate || waiting + failed === 0) continue;
    const gates = await run.tx.query<{ id: string }>(
      `update tasks
       set status = 'waiting', gate_until = clock_timestamp() + $3 * interval '1 millisecond',
           redos = case when status = 'failed' then 0 else redos end
       where run_id = $1 and subtask_id = $2 and status in ('waiting', 'failed')
       returning id`,
      [run.state.id, subtask.id, subtask.gate.timeoutMs],
    );
    moveTasks(run, subtask.id, 'failed', 'waiting', failed);
    for (const { id } of gates) announceGate(run, subtask, id);
  }
}

function markFailed(run: RunChange, gate: Gate, notes?: JsonText): void {
  run.tx.write(`update tasks set status = 'failed', gate_until = null, notes = $2 where id = $1`, [
    gate.id,
    notes,
  ]);
  moveTasks(run, gate.subtask_id, 'waiting', 'failed');
}
