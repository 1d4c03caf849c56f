// What operators read in the Temporal UI, as Markdown.
import type { Graph, Lease, RunIdentity, RunStatus } from './messages.js';
import { hasSteps, type SubtaskState, subtaskStates } from './ready-set.js';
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
    subtaskTable(graph, subtasks),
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

function subtaskTable(graph: Graph, subtasks: SubtaskState[]): string {
  // In a long pipeline the rows go to what is moving or stuck.
  const rank = ({ status, settled }: SubtaskState): number =>
    settled ? 2 : status === 'pending' ? 1 : 0;
  const shown = new Set([...subtasks].sort((a, b) => rank(a) - rank(b)).slice(0, MAX_ROWS));
  const rows = subtasks.flatMap((subtask, at) => {
    if (!shown.has(subtask)) return [];
    const { status } = subtask;
    const isStuck = status === 'failed' || status === 'stalled';
    const tasks = describeTasks(subtask, hasSteps(graph, at));
    return [[describeSubtask(graph, at), isStuck ? `**${status}**` : status, tasks]];
  });
  // The UI gives cells no padding, so each ends in a wide space.
  const line = (cells: string[]): string => `| ${cells.join('\u2003 | ')} |`;
  const lines = [line(['Subtask', 'Status', 'Tasks']), '| :-- | :-- | :-- |', ...rows.map(line)];
  return lines.join('\n') + more(subtasks.length - rows.length);
}

function describeSubtask(graph: Graph, at: number): string {
  const { id, forEach, stepOf, stops, redoesFrom } = graph[at]!;
  const forms = [
    forEach && 'for each',
    stops && 'may stop',
    redoesFrom !== undefined && `may redo from ${code(graph[redoesFrom]!.id)}`,
  ].filter(Boolean);
  const name = `${stepOf === undefined ? '' : '↳ '}${code(id)}`;
  return forms.length > 0 ? `${name} (${forms.join(', ')})` : name;
}

const LISTED = [
  'claimed',
  'ready',
  'waiting',
  'parked',
  'failed',
  'skipped',
  'superseded',
] as const;

function describeTasks({ counts, waitsFor, settled }: SubtaskState, areRows: boolean): string {
  const others = LISTED.filter((status) => counts[status] > 0).map(
    (status) => `${counts[status]} ${status}`,
  );
  const first =
    counts.total > 0
      ? `${counts.done} of ${counts.total} ${areRows ? 'rows ended' : 'done'}`
      : waitsFor.length > 0
        ? `after ${some(waitsFor.map(code), ', ')}`
        : settled && 'none';
  return [first, ...others].filter(Boolean).join(', ');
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
