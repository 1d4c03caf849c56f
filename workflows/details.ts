// What operators read in the Temporal UI, as Markdown.
import type { Lease, RunIdentity, RunStatus } from './messages.js';
import { type SubtaskState, subtaskStates } from './ready-set.js';
import type { WorkflowState } from './state.js';
import { type Wait, waitingFor } from './waiting-for.js';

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

export function currentDetails(
  identity: RunIdentity,
  { graph, counts, run }: WorkflowState,
): string {
  const subtasks = subtaskStates(graph, counts);
  const waits = waitingFor(run.status, subtasks, run.delivery !== undefined);
  const held = subtasks.reduce((sum, { counts }) => sum + counts.claimed + counts.waiting, 0);
  return [
    `**${statusLabel(run.status).toUpperCase()}**: ${runSummary(identity)}`,
    run.reason && `**Why:** ${code(run.reason.code)} ${plain(run.reason.text)}`,
    waits.length > 0 && `**Waits for** ${some(waits.map(describeWait), '; ')}.`,
    subtaskTable(subtasks),
    run.leases.length > 0 && leaseList(run.leases, held),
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
    .map((subtask) => {
      const { id, status } = subtask;
      const isStuck = status === 'failed' || status === 'stalled';
      return [code(id), isStuck ? `**${status}**` : status, describeTasks(subtask)];
    });
  // The UI gives cells no padding, so each ends in a wide space.
  const line = (cells: string[]): string => `| ${cells.join('\u2003 | ')} |`;
  const lines = [line(['Subtask', 'Status', 'Tasks']), '| :-- | :-- | :-- |', ...rows.map(line)];
  return lines.join('\n') + more(subtasks.length - rows.length);
}

function describeTasks({ counts, waitsFor, settled }: SubtaskState): string {
  if (counts.total === 0) {
    return waitsFor.length > 0 ? `after ${some(waitsFor.map(code), ', ')}` : settled ? 'none' : '';
  }
  const others = (['claimed', 'ready', 'waiting', 'parked', 'failed', 'skipped'] as const)
    .filter((status) => counts[status] > 0)
    .map((status) => `${counts[status]} ${status}`);
  return [`${counts.done} of ${counts.total} done`, ...others].join(', ');
}

function leaseList(leases: Lease[], total: number): string {
  const lines = leases.map(({ task, subtask, holder, attempt, until }) => {
    const time = new Date(until).toISOString().slice(0, 19).replace('T', ' ');
    return holder === undefined
      ? `- The gate ${code(subtask)} is open until ${time} (${code(task)})`
      : `- ${code(holder)} holds ${code(subtask)} until ${time} (${code(task)}, attempt ${attempt})`;
  });
  const head = '**Deadlines** (UTC; a claim may have been renewed since)';
  return [head, '', ...lines].join('\n') + more(total - leases.length);
}

function more(count: number): string {
  return count > 0 ? `\n\nand ${count} more.` : '';
}

function some(items: string[], separator: string): string {
  const rest = items.length - MAX_LISTED;
  return [...items.slice(0, MAX_LISTED), ...(rest > 0 ? [`${rest} more`] : [])].join(separator);
}

function plain(text: string): string {
  return text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>|~&!#@:]/g, '\\$&');
}
