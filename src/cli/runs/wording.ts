// What the commands say about a run. Whoever prints these lines makes them printable.
import type { Agent, Run, RunSummary, SubtaskProgress } from '../../client/index.js';
import { indented, partOf } from '../reply-json.js';

export function statusOf({ status, reason_code, awaiting }: RunSummary): string {
  if (status === 'running' && awaiting.length > 0) return 'waiting';
  return reason_code && reason_code !== 'CANCELLED' ? `${status} (${reason_code})` : status;
}

export function countsOf({ status, tasks, waits_for }: SubtaskProgress): string {
  const { total, ready, claimed, done, skipped } = tasks;
  if (total === 0) return waits_for.length > 0 ? `after ${waits_for.join(', ')}` : status;
  const parts = Object.entries({ claimed, ready, skipped })
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `, ${count} ${name}`);
  const held = ['waiting', 'stalled', 'failed'].includes(status) ? `, ${status}` : '';
  return `${done + skipped}/${total}${parts.join('')}${held}`;
}

export function outputLines(run: Run): string[] {
  const output = partOf(run, 'output');
  return output === undefined ? [] : indented(output);
}

const OUTPUT_LINES = 30;

/** For a terminal, where a table's rows would push all else out of sight. */
export function shortenedOutput(runId: string, lines: string[]): string[] {
  if (lines.length <= 2 * OUTPUT_LINES) return lines;
  return [
    ...lines.slice(0, OUTPUT_LINES),
    `… and ${lines.length - OUTPUT_LINES} more lines. For all of it, or with --csv FIELD a table:`,
    `  murmur runs output ${runId}`,
  ];
}

export function stalledLines(runId: string, reasonCode?: string | null): string[] {
  if (reasonCode === 'BUDGET_EXCEEDED') {
    return [
      'Its budget allows no more model calls. To go on, give a new total, or one with --budget-cost:',
      `  murmur runs resume ${runId} --budget-tokens <tokens>`,
    ];
  }
  return [
    'A task is out of attempts, and its agents went silent. To try again:',
    `  murmur runs resume ${runId}`,
  ];
}

/** As in `draft[3], revision 1`. */
export function titleOf(task: { subtask_id: string; index?: number; revision?: number }): string {
  const { subtask_id, index, revision } = task;
  const element = index === undefined ? '' : `[${index}]`;
  return `${subtask_id}${element}${revision ? `, revision ${revision}` : ''}`;
}

export function agentOf({ token_id, name, label }: Agent): string {
  const known = name ?? label;
  return known ? `${known} (${token_id})` : token_id;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
