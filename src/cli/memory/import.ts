import { readFile, stat } from 'node:fs/promises';
import { type Command, InvalidArgumentError } from 'commander';
import { MurmurError } from '../../base/errors.js';
import type { Client, NewMemoryItem } from '../../client/index.js';
import { faultsOf } from '../../knowledge/memory/check.js';
import { MAX_CONTENT_BYTES } from '../../knowledge/memory/item.js';
import { refusal, some } from '../../tables/refusal.js';
import { repeated, tell } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { readDocument } from './document.js';
import { explained, findFiles, type Found } from './files.js';
import { counted, type FilterFlags, filterOf, statusOption } from './flags.js';
import { markdownText } from './text.js';
import { upload } from './upload.js';

interface Flags extends FilterFlags {
  pipeline?: string[];
  tag?: string[];
  as?: string;
  encoding?: string;
}

// Room for UTF-16 and for front matter. A larger file is not even read.
const LARGEST_FILE = 8 * MAX_CONTENT_BYTES;
const FAULTS_TOLD = 20;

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
    .action(withClient(importAll));
}

/** Every file is checked as the gateway would check it before any is sent. */
async function importAll(client: Client, paths: string[], flags: Flags): Promise<void> {
  if (flags.as !== undefined && paths.length > 1) throw refusal('--as names one folder or file.');
  const set = withoutUnset({ ...filterOf(flags), pipeline_ids: flags.pipeline });
  const [wrong] = faultsOf({ ...set, tags: flags.tag });
  if (wrong)
    throw refusal(`--${/[a-z]+?(?=s?(_|\/|$))/.exec(wrong.pointer)![0]} ${wrong.message}.`);

  const items: NewMemoryItem[] = [];
  const pathOf = new Map<string | undefined, string>();
  const [faults, empty, ignored] = [[] as string[], [] as string[], new Set<string>()];
  for (const file of await findFiles(paths, flags.as, tell)) {
    try {
      const read = readDocument(file.path, await textOf(file, flags));
      if (read.item.content.trim() === '') {
        empty.push(file.path);
        continue;
      }
      const tags = read.item.tags!.concat(
        flags.tag?.filter((it) => !read.item.tags!.includes(it)) ?? [],
      );
      const item = {
        ...read.item,
        ...set,
        tags,
        external_id: read.item.external_id ?? file.externalId,
      };
      const [fault] = faultsOf(item);
      if (fault) throw refusal(`${file.path}: ${fault.pointer.split('/')[1]} ${fault.message}.`);
      const twin = pathOf.get(item.external_id);
      if (twin) throw refusal(`${file.path}: it is the same item as ${twin}; remove one of them.`);
      pathOf.set(item.external_id, file.path);
      for (const key of read.ignored) ignored.add(key);
      items.push(item);
    } catch (error) {
      if (!(error instanceof MurmurError)) throw error;
      faults.push(error.message);
    }
  }
  if (faults.length === 1) throw refusal(`${faults[0]} Nothing was stored.`);
  for (const fault of faults.slice(0, FAULTS_TOLD)) tell(fault);
  if (faults.length > 0) {
    throw refusal(`Nothing was stored: ${counted(faults.length, 'file')} cannot be imported.`);
  }
  if (empty.length > 0) tell(`Without text, and left out: ${some('file', empty)}.`);
  if (ignored.size > 0) tell(`Ignored in front matter: ${some('key', [...ignored].sort(), 20)}.`);
  if (items.length === 0) throw refusal(`There is no Markdown to import in ${paths.join(', ')}.`);
  const { created, updated, unchanged } = await upload(client, items, (it) =>
    pathOf.get(it.external_id)!,
  );
  printLines([
    `Imported ${counted(items.length, 'file')}: ${created} new, ${updated} updated, ${unchanged} unchanged.`,
  ]);
}

async function textOf({ path }: Found, { encoding }: Flags): Promise<string> {
  const { size } = await stat(path).catch(explained('read', path));
  if (size > LARGEST_FILE) {
    throw refusal(
      `${path} is ${size} bytes, and an item holds ${MAX_CONTENT_BYTES} at most: split it.`,
    );
  }
  const bytes = await readFile(path).catch(explained('read', path));
  return markdownText({ name: path, bytes }, encoding, tell);
}

function withoutUnset<Fields extends object>(fields: Fields): Partial<Fields> {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given) as Partial<Fields>;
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
