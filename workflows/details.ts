// What operators read in the Temporal UI, as Markdown.
import type { Lease, RunSnapshot, RunStatus } from './messages.js';
import { type SubtaskState, subtaskStates } from './ready-set.js';
import type { RunState } from './state.js';
import { type Wait, waitingFor } from './waiting-for.js';

type RunIdentity = Pick<RunSnapshot, 'publisher' | 'pipeline' | 'version'>;

const MAX_ROWS = 50;
const MAX_LISTED = 5;

/** Inside a code span nothing is markup, so only what could end the span or the cell must go. */
export function code(text: string): string {
  const safe = text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, ' ').replace(/[`|\\]/g, '_');
  return `\`${safe.trim().slice(0, 128) || '_'}\``;
}

export function statusLabel(status: RunStatus): string {
  return status === 'queued' ? 'running' : status;
}

export function runSummary({ publisher, pipeline, version }: RunIdentity): string {
  return `${code(pipeline)}${version > 0 ? ` v${version}` : ''} for ${code(publisher)}`;
}

/** Temporal allows a summary 400 bytes. */
export function listSummary(verb: string, ids: string[]): string {
  return `${verb} ${code(ids[0] ?? '')}${ids.length > 1 ? ` and ${ids.length - 1} more` : ''}`;
}

export function currentDetails(identity: RunIdentity, { graph, counts, run }: RunState): string {
  const subtasks = subtaskStates(graph, counts);
  const waits = waitingFor(run.status, subtasks, run.delivery !== undefined);
  const held = subtasks.reduce((sum, { counts }) => sum + counts.claimed + counts.waiting, 0);
  return [
    `**${statusLabel(run.status).toUpperCase()}**: ${runSummary(identity)}`,
    run.reason && `**Why:** ${code(run.reason.code)} ${plain(run.reason.text)}`,
    waits.length > 0 && `**Waits for** ${some(waits.map(describeWait), '; ')}.`,
    subtaskTable(subtasks),
    run.leases.length > 0 && leaseTable(run.leases, held),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function describeWait({ kind, subtask_id: id = '', tasks }: Wait): string {
  const which = `${tasks} ${tasks === 1 ? 'task' : 'tasks'} of ${code(id)}`;
  return {
    resume: `the publisher to resume ${which}`,
    decision: `a decision on ${which}`,
    agent: `agents to claim ${which}`,
    result: `results for ${which}`,
    workflow: 'its next step',
    webhook: 'the receiver to accept the webhook (see Pending Activities)',
  }[kind];
}

function subtaskTable(subtasks: SubtaskState[]): string {
  // In a long pipeline the rows go to what is moving or stuck.
  const rank = ({ status, settled }: SubtaskState): number =>
    settled ? 2 : status === 'pending' ? 1 : 0;
  const shown = new Set([...subtasks].sort((a, b) => rank(a) - rank(b)).slice(0, MAX_ROWS));
  const rows = subtasks
    .filter((subtask) => shown.has(subtask))
    .map(({ id, status, counts, waitsFor }) => [
      code(id),
      status === 'failed' || status === 'stalled' ? `**${status}**` : status,
      counts.total === 0 ? '' : `${counts.done + counts.skipped} of ${counts.total}`,
      ...[counts.ready, counts.claimed, counts.skipped].map((count) => String(count || '')),
      some(waitsFor.map(code), ', '),
    ]);
  const head = ['Subtask', 'Status', 'Finished', 'Ready', 'Claimed', 'Skipped', 'After'];
  return table(head, rows, subtasks.length);
}

function leaseTable(leases: Lease[], total: number): string {
  const rows = leases.map(({ task, subtask, holder, attempt, until }) => [
    code(subtask),
    code(task),
    holder === undefined ? 'a gate' : code(holder),
    String(attempt ?? ''),
    new Date(until).toISOString().slice(0, 19).replace('T', ' '),
  ]);
  return table(
    ['Subtask', 'Task', 'Held by', 'Attempt', 'Until (UTC), unless renewed'],
    rows,
    total,
  );
}

function table(head: string[], rows: string[][], total: number): string {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return lines.join('\n') + (total > rows.length ? `\n\nand ${total - rows.length} more.` : '');
}

function some(items: string[], separator: string): string {
  const more = items.length - MAX_LISTED;
  return [...items.slice(0, MAX_LISTED), ...(more > 0 ? [`${more} more`] : [])].join(separator);
}

function plain(text: string): string {
  return text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>|~&!#@:]/g, '\\$&');
}
