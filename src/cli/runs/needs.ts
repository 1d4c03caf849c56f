// What a run needs, apart from answers to its questions, with the commands that give it that.
import type { Client, Run, TaskStatus, Wait } from '../../client/index.js';
import { shortTime } from '../client-action.js';
import { formatTable } from '../table.js';
import { outageBlocks } from './outage-lines.js';
import { outline, SOME } from './outline.js';
import { endingLines } from './task-lines.js';
import { agentOf, counted, stalledLines, titleOf } from './wording.js';

const TASKS_SHOWN = 10;

/** A block of lines for each need. */
export async function needsOf(client: Client, run: Run): Promise<string[][]> {
  const waits = (kind: Wait['kind']): Wait[] =>
    run.waiting_for.filter((it) => it.kind === kind && !it.outage);
  const isUnsent = run.phase === 'done' && ['pending', 'failed'].includes(run.webhook_status);
  const [spent, held, webhook] = await Promise.all([
    run.status === 'failed' || run.status === 'stalled' ? spentLines(client, run) : [],
    waits('result').length > 0 ? heldLines(client, run, waits('result')) : [],
    isUnsent ? webhookLines(client, run.id) : [],
  ]);
  return [
    spent,
    ...outageBlocks(run.waiting_for),
    held,
    ...agentBlocks(waits('agent')),
    workflowLines(run),
    webhook,
  ];
}

function allOf(runId: string, status: TaskStatus): string {
  return `  murmur runs tasks ${runId} --status ${status}`;
}

/** The tasks that stopped the run, and how to go on. */
async function spentLines(client: Client, { id, status, reason_code }: Run): Promise<string[]> {
  const spent = status === 'failed' ? 'failed' : 'parked';
  const { tasks, next_cursor } = await client.runs.tasks(id, { status: spent, limit: TASKS_SHOWN });
  return [
    ...tasks.flatMap((task) => [
      `${titleOf(task)} (${task.id}) is ${spent}.`,
      ...(task.comment ? outline('comment', JSON.stringify(task.comment), SOME).lines : []),
      ...endingLines(task, SOME),
    ]),
    ...(next_cursor ? ['For the others:', allOf(id, spent)] : []),
    ...(status === 'failed'
      ? ['To redo what is unfinished:', `  murmur runs retry ${id}`]
      : stalledLines(id, reason_code)),
  ];
}

async function heldLines(client: Client, { id }: Run, waits: Wait[]): Promise<string[]> {
  const page = await client.runs.tasks(id, { status: 'claimed', limit: TASKS_SHOWN });
  const held = page.tasks.filter(({ expires_at }) => expires_at !== undefined);
  if (held.length === 0) return [];
  const total = page.next_cursor ? Math.max(tasksOf(waits), held.length + 1) : held.length;
  const table = formatTable(
    ['TASK', 'SUBTASK', 'HELD BY', 'SINCE', 'UNTIL', 'ATTEMPT'],
    held.map((task) => [
      task.id,
      titleOf(task),
      agentOf(task.agent!),
      shortTime(task.claimed_at!),
      shortTime(task.expires_at!),
      task.attempts,
    ]),
  );
  return [
    `Waiting for the result of ${counted(total, 'task')}:`,
    ...table.split('\n').map((line) => `  ${line}`),
    ...(page.next_cursor ? ['For the others:', allOf(id, 'claimed')] : []),
    ...held.flatMap(({ id: task, child_run_ids = [] }) =>
      child_run_ids.map((child) => `${task} waits for a delegate: murmur runs show ${child}`),
    ),
    'To take one from an agent that is stuck:',
    `  murmur runs release ${id} ${total === 1 ? held[0]!.id : '<task>'}`,
  ];
}

function tasksOf(waits: Wait[]): number {
  return waits.reduce((sum, { tasks = 0 }) => sum + tasks, 0);
}

const NEW_TOKEN = '  murmur tokens create agent';

/** Causes with the same remedy stand together, above it. */
export function agentBlocks(waits: Wait[]): string[][] {
  const byRemedy = new Map<string, string[]>();
  for (const wait of waits) {
    const [cause, ...remedy] = causeOf(wait);
    const key = remedy.join('\n');
    const line = `${wait.subtask_id} has ${counted(wait.tasks ?? 0, 'task')} waiting ${cause}.`;
    byRemedy.set(key, [...(byRemedy.get(key) ?? []), line]);
  }
  return [...byRemedy].map(([remedy, lines]) => [...lines, ...(remedy ? remedy.split('\n') : [])]);
}

/** What the tasks wait for, and then what to do about it. */
function causeOf(wait: Wait): [cause: string, ...remedy: string[]] {
  const { rule, assign_to: name, distinct_from: others = [], max_concurrency: cap } = wait;
  if (rule === 'max_concurrency') {
    return [`for a claim to end: max_concurrency allows ${cap} at once, over all runs`];
  }
  if (rule === 'priority') {
    return ['behind runs of a higher priority', 'To make a token for one more agent:', NEW_TOKEN];
  }
  const part = `a part in ${others.join(', ')} (distinct_from)`;
  if (rule === 'distinct_from' && name !== undefined) {
    return [
      `for the agent ${name}, which is barred by having ${part}`,
      'Release its claim there if it has one. If it has finished that task, no agent can go on.',
    ];
  }
  if (rule === 'distinct_from') {
    const remedy = 'Another token without a name is another agent. To make one:';
    return [`for an agent without ${part}`, remedy, NEW_TOKEN];
  }
  if (wait.hosted) return [`for the hosted agent ${name}, which workers run`];
  if (name !== undefined) {
    const remedy = `Only a token of that name gets them. To make one:`;
    return [`for the agent ${name} (assign_to)`, remedy, `${NEW_TOKEN} --as ${name}`];
  }
  return [
    'for an agent',
    "Agents pull from the gateway's /mcp. To make a token for one:",
    NEW_TOKEN,
  ];
}

/** A step takes moments, so it is worth a word only where nothing else is going on. */
function workflowLines({ waiting_for: waits }: Run): string[] {
  if (waits.length === 0 || waits.some(({ kind }) => kind !== 'workflow')) return [];
  return [
    "Waiting for its workflow's next step. If this lasts, the gateway's /health/deps says whether",
    'Temporal and a worker are there. To start a worker:',
    '  murmur worker',
  ];
}

async function webhookLines(client: Client, id: string): Promise<string[]> {
  const { status, attempts } = await client.runs.webhook(id);
  const last = attempts.at(-1);
  if (status === 'delivered') return [];
  if (status === 'pending' && !last?.error) return ['The webhook is being sent.'];
  return [
    status === 'failed' ? 'The webhook was given up.' : 'The webhook fails, and is being retried.',
    ...(last?.error ? [`  Last error, at ${shortTime(last.ts)}: ${last.error}`] : []),
    'To send it again now:',
    `  murmur runs redeliver ${id}`,
  ];
}
