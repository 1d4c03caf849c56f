// Where a run stands, as a conversation's progress and its end.
import { subtaskStates } from '../../../workflows/ready-set.js';
import { members, stringIn } from '../../base/json-text.js';
import type { StoredPipeline } from '../../catalog/cache.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import { eventStatus } from '../../runs/core/events.js';
import type { Caller } from '../../tenants/caller.js';
import { mayAnswer } from './audience.js';
import type { End, Progress } from './item.js';
import type { Standing } from './log.js';

// A run's own reason names its tasks and limits, which are not an end user's business.
const FOR_USERS = {
  rejected: { code: 'GATE_REJECTED', message: 'It was not approved.' },
  failed: { code: 'FAILED', message: 'This turn failed.' },
  cancelled: { code: 'CANCELLED', message: 'This turn was cancelled.' },
  stalled: { code: 'STALLED', message: 'This turn cannot go on for now.' },
};

export function progressOf(caller: Caller, pipeline: StoredPipeline, run: Standing): Progress {
  const states = subtaskStates(pipeline.graph, run.counts);
  const waits = run.status === 'running' && states.some(({ status }) => status === 'waiting');
  const subtasks = states.flatMap(({ id, status, counts: { total, done, skipped } }) => {
    const subtask = pipeline.subtasks.get(id)!;
    if (subtask.gate && !mayAnswer(caller, subtask)) return [];
    return { id, status, total, done: done + skipped };
  });
  return { kind: 'progress', status: waits ? 'waiting' : eventStatus(run.status), subtasks };
}

/** Undefined while the run is at work. Its webhook is not waited for. */
export function endOf(caller: Caller, pipeline: Pipeline, run: Standing): End | undefined {
  const { status, reason_code, reason, counts } = run;
  if (status === 'queued' || status === 'running') return undefined;
  if (status === 'completed') {
    const output = run.output ?? '{}';
    return {
      kind: 'end',
      as: 'succeeded',
      content: stringIn(members(output)?.get('content')),
      output,
    };
  }
  const isRejected =
    reason_code === 'GATE_REJECTED' &&
    [...pipeline.subtasks.values()].some((it) => counts[it.id]?.failed && mayAnswer(caller, it));
  const as = isRejected ? 'rejected' : status;
  const told = FOR_USERS[as];
  if (caller.chat) return { kind: 'end', as, ...told };
  return { kind: 'end', as, code: reason_code ?? told.code, message: reason ?? told.message };
}
