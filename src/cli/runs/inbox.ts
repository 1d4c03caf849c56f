import type { Command } from 'commander';
import { elements } from '../../base/json-text.js';
import { printable } from '../../base/terminal.js';
import type { Client, DecisionFilter, OpenQuestion } from '../../client/index.js';
import { wholeNumber } from '../arguments.js';
import { printLines, shortTime, withClient } from '../client-action.js';
import { JSON_FLAG, type JsonFlag, partOf, printJson } from '../reply-json.js';
import { ALL, outline } from './outline.js';
import { questionLines } from './questions.js';

interface Flags extends JsonFlag, Pick<DecisionFilter, 'kind' | 'limit' | 'cursor'> {
  pipeline?: string;
  run?: string;
  subtask?: string;
}

export function addInboxCommand(runs: Command): void {
  runs
    .command('inbox')
    .description('list the open gates and asks of all runs, oldest first')
    .argument('[target]', 'show this one, whole')
    .option('--pipeline <id>')
    .option('--run <id>')
    .option('--subtask <id>')
    .option('--kind <kind>', 'approval, input or ask')
    .option('--limit <number>', 'at most 200', wholeNumber, 10)
    .option('--cursor <text>', 'go on where a page ended')
    .option(...JSON_FLAG)
    .action(withClient(inbox));
}

function inbox(client: Client, target: string | undefined, flags: Flags): Promise<void> {
  return target === undefined ? list(client, flags) : show(client, target, flags);
}

async function list(client: Client, flags: Flags): Promise<void> {
  const { pipeline: pipeline_id, run: run_id, subtask: subtask_id, kind, limit, cursor } = flags;
  const page = await client.decisions.list({
    pipeline_id,
    run_id,
    subtask_id,
    kind,
    limit,
    cursor,
  });
  if (flags.json) return printJson(page);
  if (page.items.length === 0)
    return printLines([`No ${cursor ? 'further ' : ''}question is open.`]);
  const texts = elements(partOf(page, 'items')!)!;
  const blocks = page.items.flatMap((asked, at) => {
    const toRead = `murmur runs inbox ${asked.target_id}`;
    return ['', ...heading(asked), ...questionLines(asked.run_id, asked, texts[at]!, { toRead })];
  });
  printLines(blocks.slice(1));
  if (page.next_cursor === null) return;
  const total = `${page.total_capped ? 'Over ' : ''}${page.total.toLocaleString('en-US')}`;
  console.error('%s', printable(`${total} are open. For more, add --cursor ${page.next_cursor}`));
}

async function show(client: Client, target: string, { json }: Flags): Promise<void> {
  const asked = await client.decisions.get(target);
  if (json) return printJson(asked);
  const lines = questionLines(asked.run_id, asked, partOf(asked)!, { room: ALL });
  printLines([...heading(asked), ...lines]);
}

function heading({ pipeline_id, run_id, opened_at, previous }: OpenQuestion): string[] {
  const place = `${pipeline_id}, run ${run_id}, open since ${shortTime(opened_at)}`;
  if (previous?.comment === undefined) return [place];
  const said = outline(
    `Sent back by ${previous.sent_back_by}`,
    JSON.stringify(previous.comment),
    ALL,
  );
  return [place, ...said.lines];
}
