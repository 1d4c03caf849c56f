import type { Command } from 'commander';
import { shorten } from '../../base/wording.js';
import type { Client, MemoryItem } from '../../client/index.js';
import { excerptOf } from '../../knowledge/memory/excerpt.js';
import { refusal } from '../../tables/refusal.js';
import { tell, wholeNumber } from '../arguments.js';
import { printLines, shortTime, withClient } from '../client-action.js';
import { JSON_FLAG, type JsonFlag, printJson } from '../reply-json.js';
import { printTable } from '../table.js';
import { chosenItems } from './chosen.js';
import { type FilterFlags, filterOf, withFilters } from './flags.js';

interface Flags extends FilterFlags, JsonFlag {
  run?: string;
  limit?: number;
  offset?: number;
}

export function addReadCommands(memory: Command): void {
  withFilters(memory.command('search'), 'in place of the active items')
    .description('find items, best first')
    .argument('<words...>')
    .option('--limit <number>', 'at most 100', wholeNumber, 10)
    .option(...JSON_FLAG)
    .action(withClient(search));
  withFilters(memory.command('list'))
    .description('list items, newest first')
    .option('--run <id>', 'only what this run left')
    .option('--limit <number>', 'at most 200', wholeNumber, 25)
    .option('--offset <number>', 'items to skip', wholeNumber)
    .option(...JSON_FLAG)
    .action(withClient(list));
  memory
    .command('show')
    .description('print items whole')
    .argument('[ids...]')
    .option('--run <id>', 'all that this run left')
    .option('--json', 'print each as one line of JSON')
    .action(withClient(show));
}

async function search(client: Client, words: string[], flags: Flags): Promise<void> {
  const query = words.join(' ');
  if (query.trim() === '') throw refusal('Give the words to search for.');
  const found = await client.memory.search(query, { ...filterOf(flags), limit: flags.limit });
  if (flags.json) return printJson(found);
  if (found.items.length === 0) tell(`No ${flags.status ?? 'active'} item matches.`);
  for (const { id, title, content, matched_by } of found.items) {
    const head = [id, title, matched_by === 'meaning' && '(by meaning only)'].filter(Boolean);
    printLines([head.join('  '), `  ${oneLine(excerptOf(content, query))}`]);
  }
}

async function list(client: Client, flags: Flags): Promise<void> {
  const { run: run_id, limit, offset } = flags;
  const page = await client.memory.list({ ...filterOf(flags), run_id, limit, offset });
  if (flags.json) return printJson(page);
  printTable(
    ['ITEM', 'STATUS', 'SEEN BY', 'TITLE'],
    page.items.map((item) => {
      const title = shorten(oneLine(item.title ?? item.content), 60);
      return [item.id, item.status, shorten(seenBy(item), 60), title];
    }),
  );
  if (page.items.length === page.limit) tell(`For more, add --offset ${page.offset + page.limit}`);
}

async function show(client: Client, ids: string[], { run, json }: Flags): Promise<void> {
  for (const item of await chosenItems(client, ids, run)) {
    printLines(json ? [JSON.stringify(item)] : linesOf(item));
  }
}

function linesOf(item: MemoryItem): string[] {
  const { id, status, title, tags, source, external_id, content } = item;
  const facts = {
    Title: title,
    Tags: tags.join(', '),
    'Seen by': seenBy(item),
    From: source.type === 'run' ? `run ${source.run_id}` : external_id,
    Changed: shortTime(item.updated_at),
  };
  const lines = [
    `${id}  ${status}`,
    ...Object.entries(facts).flatMap(([name, fact]) => (fact ? [`${name}: ${fact}`] : [])),
    // With a margin, so that no content can pass for the head of another item.
    ...content.split(/\r?\n/).map((line) => `| ${line.replaceAll('\t', '    ')}`),
    '',
  ];
  return lines.map(visible);
}

// A model reads these, and a terminal shows nothing: whoever approves must see that they are there.
const INVISIBLE = /[\u200b\u2060-\u2064\ufeff\u{e0000}-\u{e01ef}]/gu;

function visible(line: string): string {
  return line.replace(INVISIBLE, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`);
}

function seenBy({ workspace_id, subject_id, pipeline_ids }: MemoryItem): string {
  const limits = [
    pipeline_ids && `pipeline ${pipeline_ids.join(' or ')}`,
    workspace_id && `workspace ${workspace_id}`,
    subject_id && `subject ${subject_id}`,
  ];
  return limits.filter(Boolean).join(', ') || 'all runs';
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}
