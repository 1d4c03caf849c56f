import type { CountsById, Graph, RunUpdate, WorkflowView } from './messages.js';
import { isOngoing, subtaskStates } from './ready-set.js';

/** The run as of one point of its log. It grows with subtasks, never with tasks. */
export interface WorkflowState {
  graph: Graph;
  counts: CountsById;
  /** The newest update applied. */
  run: RunUpdate;
  /** Updates that begin past `run.seq`, as they do after a reset: held until the gap is filled. */
  early: RunUpdate[];
}

export function initialState(graph: Graph, snapshot: RunUpdate): WorkflowState {
  return { graph, counts: snapshot.counts, run: snapshot, early: [] };
}

/** The reducer. The same updates in any order, any of them repeated, give the same state. */
export function applyUpdate(state: WorkflowState, update: RunUpdate): WorkflowState {
  if (update.seq < state.run.seq) return state;
  if (update.after > state.run.seq) return { ...state, early: [...state.early, update] };
  const counts = { ...state.counts, ...update.counts };
  return state.early.reduce(applyUpdate, { graph: state.graph, counts, run: update, early: [] });
}

export type Step =
  { do: 'open'; subtasks: string[] } | { do: 'complete' } | { do: 'wait' } | { do: 'end' };

export function nextStep({ graph, counts, run, early }: WorkflowState, hasty = false): Step {
  // Opening nothing still brings the workflow up to date, and lets waiting pulls go.
  if (early.length > 0) return { do: 'open', subtasks: [] };
  if (!isOngoing(run.status)) return { do: run.delivery === undefined ? 'end' : 'wait' };
  const subtasks = subtaskStates(graph, counts, hasty);
  if (subtasks.every(({ settled }) => settled)) return { do: 'complete' };
  const ready = subtasks.filter(({ opens }) => opens).map(({ id }) => id);
  return ready.length > 0 || run.stepping ? { do: 'open', subtasks: ready } : { do: 'wait' };
}

/**
 * Whether an activity's answer shows that `state` is not the run that Postgres has, as after a
 * failover that lost commits. An answer is newer than all that came before the call, and a step
 * that Postgres agrees with always adds to the log or leaves nothing to do.
 */
export function isAstray(state: WorkflowState, answer: RunUpdate): boolean {
  if ([state.run, ...state.early].some(({ seq }) => seq > answer.seq)) return true;
  if (answer.seq > state.run.seq) return false;
  return ['open', 'complete'].includes(nextStep(applyUpdate(state, answer)).do);
}

export function viewOf({ graph, counts, run }: WorkflowState): WorkflowView {
  const subtasks = isOngoing(run.status) ? subtaskStates(graph, counts) : [];
  const deadline = run.leases[0]?.until;
  return {
    ready: subtasks.filter((it) => it.opens || it.counts.ready > 0).map(({ id }) => id),
    waiting: subtasks
      .filter(({ waitsFor }) => waitsFor.length > 0)
      .map(({ id, waitsFor }) => ({ subtask: id, for: waitsFor })),
    next_deadline: deadline === undefined ? null : new Date(deadline).toISOString(),
    applied_seq: run.seq,
  };
}
