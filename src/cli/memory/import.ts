import { type Command, InvalidArgumentError } from 'commander';
import { MurmurError } from '../../base/errors.js';
import type { Client, MemoryEdit, NewMemoryItem } from '../../client/index.js';
import { faultsOf } from '../../knowledge/memory/check.js';
import { EXPORT_KEY } from '../../knowledge/memory/export.js';
import { refusal, some } from '../../tables/refusal.js';
import { repeated, tell } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { counted } from '../runs/wording.js';
import { readDocument } from './document.js';
import { findFiles, type Found } from './files.js';
import { type FilterFlags, filterOf, statusOption } from './flags.js';
import { readMarkdown } from './text.js';
import { type ReadFile, upload } from './upload.js';

interface Flags extends FilterFlags {
  pipeline?: string[];
  tag?: string[];
  as?: string;
  encoding?: string;
}

const FAULTS_TOLD = 20;
// A busy gateway may need minutes to index the largest request.
const TIMEOUT_MS = 600_000;

export function addImportCommand(memory: Command): void {
  memory
    .command('import')
    .description('make an item of each Markdown file, or update the one that it made before')
    .argument('<paths...>', 'folders or files')
    .option('--workspace <id>', 'only runs of this workspace see them')
    .option('--subject <id>', 'only runs of this subject see them')
    .option('--pipeline <id>', 'only runs of this pipeline see them; may be repeated', repeated)
    .option('--tag <tag>', 'add a tag; may be repeated', repeated)
    .addOption(statusOption('whatever the files say; otherwise a new item is active'))
    .option('--as <name>', 'know the folder by this name, and not by where it is')
    .option('--encoding <name>', 'of files that are not Unicode, such as shift_jis', knownEncoding)
    .action(withClient(importAll, { timeoutMs: TIMEOUT_MS }));
}

async function importAll(client: Client, paths: string[], flags: Flags): Promise<void> {
  if (flags.as !== undefined && paths.length > 1) throw refusal('--as names one folder or file.');
  const [wrong] = faultsOf({ ...setBy(flags), tags: flags.tag });
  if (wrong) {
    const flag = /workspace|subject|pipeline|tag/.exec(wrong.pointer)![0];
    throw refusal(`--${flag} ${wrong.message}.`);
  }
  const files = readAll(await findFiles(paths, flags.as, tell), flags);
  if (files.length === 0) throw refusal(`There is no Markdown to import in ${paths.join(', ')}.`);
  const { created, updated, unchanged } = await upload(client, files, tell);
  const outcome = Object.entries({ new: created, updated, unchanged })
    .map(([word, count]) => `${count.toLocaleString('en-US')} ${word}`)
    .join(', ');
  printLines([`Imported ${counted(files.length, 'file')}: ${outcome}.`]);
}

/** Every file is checked as the gateway would check it, before any is sent. */
function readAll(found: Found[], flags: Flags): ReadFile[] {
  const files = new Map<string | undefined, ReadFile>();
  const faults: string[] = [];
  const empty: string[] = [];
  const ignored = new Set<string>();
  for (const { path, externalId } of found) {
    try {
      const read = readDocument(path, readMarkdown(path, flags.encoding, tell));
      const item = withFlags({ external_id: externalId, ...read.item }, flags);
      if (item.content.trim() === '') {
        empty.push(path);
        continue;
      }
      const [fault] = faultsOf(item);
      if (fault) throw refusal(`${path}: ${fault.pointer.split('/')[1]} ${fault.message}.`);
      const twin = files.get(item.external_id)?.path;
      if (twin) throw refusal(`${path}: it has the same ${EXPORT_KEY} as ${twin}.`);
      files.set(item.external_id, { path, item });
      for (const key of read.ignored) ignored.add(key);
    } catch (error) {
      if (!(error instanceof MurmurError)) throw error;
      faults.push(error.message);
    }
  }
  if (faults.length === 1) throw refusal(`${faults[0]} Nothing was stored.`);
  for (const fault of faults.slice(0, FAULTS_TOLD)) tell(fault);
  if (faults.length > 0) throw refusal(`Nothing was stored: ${faults.length} files have faults.`);
  if (empty.length > 0) tell(`Without text, and left out: ${some('file', empty)}.`);
  if (ignored.size > 0) tell(`Ignored in front matter: ${some('key', [...ignored].sort(), 20)}.`);
  return [...files.values()];
}

function withFlags(item: NewMemoryItem, flags: Flags): NewMemoryItem {
  const tags = item.tags ?? [];
  const added = flags.tag?.filter((tag) => !tags.includes(tag)) ?? [];
  return { ...item, ...setBy(flags), tags: [...tags, ...added] };
}

/** Only those that were given, which win over what a file says. */
function setBy(flags: Flags): MemoryEdit {
  const fields = Object.entries({ ...filterOf(flags), pipeline_ids: flags.pipeline });
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

function knownEncoding(name: string): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    throw new InvalidArgumentError(
      'Give a name such as windows-1251, macintosh, gbk or shift_jis.',
    );
  }
}
