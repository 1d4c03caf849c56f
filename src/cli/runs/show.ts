import { type Command, Option } from 'commander';
import { shellWord } from '../../base/terminal.js';
import type { Client, QuestionPage, Run } from '../../client/index.js';
import { wholeNumber } from '../arguments.js';
import { printLines, shortTime, withClient } from '../client-action.js';
import { indented, type JsonFlag, partOf, printJson } from '../reply-json.js';
import { printTable } from '../table.js';
import { budgetLine, usageLine } from './budget.js';
import { needsOf } from './needs.js';
import { commandOnRun } from './on-run.js';
import { questionBlocks } from './questions.js';
import { counted, outputLines, shortenedOutput, statusOf } from './wording.js';

interface Paging {
  subtask?: string;
  limit?: number;
  cursor?: string;
}

interface Flags extends JsonFlag, Paging {
  input?: boolean;
}

const QUESTIONS = 5;

export function addShowCommand(runs: Command): void {
  commandOnRun(runs, 'show', 'show how far a run is, what it needs and what to do, and its output')
    .addOption(
      new Option('--input', 'print only its input').conflicts(['subtask', 'limit', 'cursor']),
    )
    .option('--subtask <id>', 'print only the open questions of this subtask, or of its steps')
    .option('--limit <number>', 'print only open questions, this many', wholeNumber)
    .option('--cursor <cursor>', 'print only open questions, from where a page ended')
    .action(withClient(show));
}

async function show(client: Client, id: string, flags: Flags): Promise<void> {
  if (flags.input) return showInput(client, id, flags);
  if ((flags.subtask ?? flags.limit ?? flags.cursor) !== undefined) {
    return showQuestions(client, id, flags);
  }
  const run = await client.runs.get(id);
  if (flags.json) return printJson(run);
  const [needs, questions] = await Promise.all([
    needsOf(client, run),
    run.awaiting.length > 0 ? client.runs.awaiting(id, { limit: QUESTIONS }) : undefined,
  ]);
  printLines([...factLines(run), '']);
  printSubtasks(run);
  const asked = questions ? pageBlocks(run.id, questions, {}) : [];
  const whole = outputLines(run);
  const output = process.stdout.isTTY ? shortenedOutput(run.id, whole) : whole;
  for (const lines of [output, ...needs, ...asked]) {
    if (lines.length > 0) printLines(['', ...lines]);
  }
}

async function showInput(client: Client, id: string, { json }: Flags): Promise<void> {
  const reply = await client.runs.input(id);
  if (json) printJson(reply, 'data', 'initial_input');
  else printLines(indented(partOf(reply, 'data', 'initial_input')!));
}

async function showQuestions(client: Client, id: string, flags: Flags): Promise<void> {
  const { subtask: subtask_id, limit = QUESTIONS, cursor } = flags;
  const page = await client.runs.awaiting(id, { subtask_id, limit, cursor });
  if (flags.json) return printJson(page);
  const lines = pageBlocks(shellWord(id), page, flags).flatMap((block) => ['', ...block]);
  const none = `No ${cursor === undefined ? '' : 'later '}question is open.`;
  printLines(lines.length > 0 ? lines.slice(1) : [none]);
}

function factLines(run: Run): string[] {
  const facts = {
    Run: run.id,
    Pipeline: run.pipeline_id + (run.pipeline_version ? `, version ${run.pipeline_version}` : ''),
    Status: statusOf(run),
    Reason: run.termination_detail,
    Started: shortTime(run.created_at),
    Priority: run.priority ? String(run.priority) : null,
    Assigned: run.assign_to ?? null,
    Usage: usageLine(run.usage),
    Budget: budgetLine(run.budget),
    Workspace: run.workspace_id,
    Subject: run.subject_id,
    Parent: run.parent_run_id,
    Webhook: run.webhook_status === 'none' ? null : run.webhook_status,
    Temporal: run.temporal_url,
  };
  const known = Object.entries(facts).filter(([, value]) => value !== null);
  return known.map(([name, value]) => name.padEnd(11) + value!);
}

function printSubtasks({ subtasks, waiting_for }: Run): void {
  const gates = new Map(
    waiting_for.filter(({ kind }) => kind === 'decision').map((it) => [it.subtask_id, it.tasks]),
  );
  printTable(
    ['SUBTASK', 'STATUS', 'TASKS', 'READY', 'CLAIMED', 'DONE', 'SKIPPED', 'WAITING'],
    subtasks.map(({ id, status, tasks: { total, ready, claimed, done, skipped } }) => {
      return [id, status, total, ready, claimed, done, skipped, gates.get(id) ?? 0];
    }),
  );
}

/** The questions, and then how to go on. */
function pageBlocks(runId: string, page: QuestionPage, { subtask, limit }: Paging): string[][] {
  const { items, total, next_cursor } = page;
  const blocks = [...questionBlocks(runId, items, partOf(page, 'items')!).values()];
  if (items.length === 0 || total === 1) return blocks;
  const narrowed = subtask === undefined ? '' : ` --subtask ${subtask}`;
  const paged = `${narrowed}${limit === undefined ? '' : ` --limit ${limit}`}`;
  const next = ['The next page:', `  murmur runs show ${runId}${paged} --cursor ${next_cursor}`];
  const all = [
    'To approve every approval gate:',
    `  murmur runs approve ${runId} --all${narrowed}`,
  ];
  return [
    ...blocks,
    [
      `Shown: ${items.length} of ${counted(total, 'open question')}.`,
      ...(next_cursor ? next : []),
      ...(items.some(({ kind }) => kind === 'approval') ? all : []),
    ],
  ];
}
