import type { Agent, RunLine, TaskLine, TaskStatus } from '../../src/client/index.js';
import { formatDuration } from '../ui/format.js';
import { lineOf } from '../value/wording.js';

export const TASK_WORDS: Record<TaskStatus, string> = {
  ready: 'Ready',
  claimed: 'In progress',
  running: 'Under way',
  waiting: 'Waiting',
  parked: 'Stalled',
  failed: 'Failed',
  done: 'Done',
  skipped: 'Skipped',
  superseded: 'Sent back',
};

/** Enough of our own id to tell runs apart, or the id that its publisher chose. */
export function nameOfRun({ id, client_run_id }: RunLine): string {
  return client_run_id === null ? shortId(id) : lineOf(client_run_id, 40);
}

export function shortId(id: string): string {
  return id.slice(0, 10);
}

/** A run of a hosted agent alone goes by that agent's name. */
export function titleOfRun({ pipeline_id, pipeline_version, assign_to }: RunLine): string {
  return (pipeline_id === 'direct' && pipeline_version === 0 && assign_to) || pipeline_id;
}

/** Elements are counted from 1, as in the inbox. */
export function nameOfTask({ subtask_id, index }: Pick<TaskLine, 'subtask_id' | 'index'>): string {
  return index === undefined ? subtask_id : `${subtask_id} #${index + 1}`;
}

export function nameOfAgent({ name, label, token_id }: Agent): string {
  return lineOf(name ?? label ?? token_id.slice(0, 12), 60);
}

/** Until now, if it has not ended. */
export function timeTaken(from: string | number, to: string | number | null | undefined): string {
  return formatDuration(new Date(to ?? Date.now()).getTime() - new Date(from).getTime());
}
