import type { Agent, RunLine, TaskLine } from '../../src/client/index.js';
import { formatDuration } from '../ui/format.js';
import { lineOf } from '../value/wording.js';

/** Enough of our own id to tell runs apart, or the id that its publisher chose. */
export function nameOfRun({ id, client_run_id }: RunLine): string {
  return client_run_id === null ? shortId(id) : lineOf(client_run_id, 40);
}

export function shortId(id: string): string {
  return id.slice(0, 10);
}

/** The agent that was asked with no pipeline of the publisher's around it. */
export function loneAgentOf({ pipeline_id, pipeline_version, assign_to }: RunLine): string | null {
  return pipeline_id === 'direct' && pipeline_version === 0 ? assign_to : null;
}

export function titleOfRun(run: RunLine): string {
  return loneAgentOf(run) ?? run.pipeline_id;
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
