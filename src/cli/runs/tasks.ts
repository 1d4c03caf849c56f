import { type Command, Option } from 'commander';
import { shellWord } from '../../base/terminal.js';
import { elements } from '../../base/json-text.js';
import type { Client, TaskStatus } from '../../client/index.js';
import { wholeNumber } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { type JsonFlag, partOf, printJson } from '../reply-json.js';
import { commandOnRun } from './on-run.js';
import { ALL, SOME } from './outline.js';
import { taskLines } from './task-lines.js';

interface Flags extends JsonFlag {
  status?: TaskStatus;
  subtask?: string;
  limit: number;
  cursor?: string;
  task?: string;
}

export function addTasksCommand(runs: Command): void {
  commandOnRun(runs, 'tasks', "list a run's tasks, with their inputs and results")
    .option(
      '--status <status>',
      'ready, claimed, waiting, parked, failed, done, skipped, superseded; for a row, running',
    )
    .option('--subtask <id>', 'a subtask with steps gives its rows')
    .option('--limit <number>', 'at most 1000', wholeNumber, 20)
    .option('--cursor <cursor>', 'go on where a page ended')
    .addOption(
      new Option('--task <id>', 'one task, with nothing left out').conflicts([
        'status',
        'subtask',
        'cursor',
      ]),
    )
    .action(withClient(tasks));
}

async function tasks(client: Client, id: string, flags: Flags): Promise<void> {
  const { status, subtask, limit, cursor, json } = flags;
  const runId = shellWord(id);
  if (flags.task !== undefined) {
    const task = await client.runs.task(id, flags.task);
    if (json) return printJson(task, 'data');
    return printLines(taskLines(runId, task, partOf(task, 'data')!, ALL));
  }
  const filter = { status, subtask_id: subtask, limit, cursor };
  const page = await client.runs.tasks(id, { ...filter, include: 'input' });
  if (json) return printJson(page, 'data');
  const texts = elements(partOf(page, 'data', 'tasks')!)!;
  const blocks = page.tasks.map((task, at) => ['', ...taskLines(runId, task, texts[at]!, SOME)]);
  printLines(blocks.length > 0 ? blocks.flat().slice(1) : ['No such tasks.']);
  if (page.next_cursor) console.error(`\nThere are more: add --cursor ${page.next_cursor}`);
}
