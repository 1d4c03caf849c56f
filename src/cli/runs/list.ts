import type { Command } from 'commander';
import { printable } from '../../base/terminal.js';
import type { Client, RunFilter } from '../../client/index.js';
import { wholeNumber } from '../arguments.js';
import { shortTime, withClient } from '../client-action.js';
import { JSON_FLAG, type JsonFlag, printJson } from '../reply-json.js';
import { printTable } from '../table.js';
import { statusOf } from './wording.js';

interface Flags extends JsonFlag, Pick<RunFilter, 'status' | 'limit' | 'offset'> {
  pipeline?: string;
  workspace?: string;
  subject?: string;
  thread?: string;
  cursor?: string;
}

export function addListCommand(runs: Command): void {
  runs
    .command('list')
    .description('list runs, newest first')
    .option(
      '--status <status>',
      'queued, running, waiting, stalled, succeeded, failed, cancelled, done',
    )
    .option('--pipeline <id>')
    .option('--workspace <id>')
    .option('--subject <id>')
    .option('--thread <id>')
    .option('--limit <number>', 'at most 200', wholeNumber, 25)
    .option('--cursor <text>', 'go on where a page ended; new runs then repeat no row')
    .option('--offset <number>', 'runs to skip', wholeNumber)
    .option(...JSON_FLAG)
    .action(withClient(list));
}

async function list(client: Client, flags: Flags): Promise<void> {
  const { status, limit, offset, cursor } = flags;
  const page = await client.runs.list({
    status,
    pipeline_id: flags.pipeline,
    workspace_id: flags.workspace,
    subject_id: flags.subject,
    thread_id: flags.thread,
    limit,
    offset,
    cursor,
  });
  if (flags.json) return printJson(page);
  printTable(
    ['RUN', 'PIPELINE', 'STATUS', 'STARTED'],
    page.items.map((run) => [run.id, run.pipeline_id, statusOf(run), shortTime(run.created_at)]),
  );
  if (!page.has_more) return;
  const next = (offset ?? 0) + page.items.length;
  const more = page.total === undefined ? 'More' : `${page.total - next} more`;
  const flag = offset ? `--offset ${next}` : `--cursor ${page.next_cursor}`;
  console.error('%s', printable(`${more}: add ${flag}`));
}
