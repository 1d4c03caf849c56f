import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { refusal } from '../../tables/refusal.js';
import { cannot } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { counted } from '../runs/wording.js';
import { type FilterFlags, filterOf, withFilters } from './flags.js';

// Whatever answers at the gateway's address, it cannot have us write anywhere else.
const SAFE_PATH = /^([a-z0-9][\w-]*\/)*[a-z0-9][\w-]*\.md$/;

export function addExportCommand(memory: Command): void {
  withFilters(memory.command('export'))
    .description('write each item as a Markdown file, which import reads back')
    .argument('<folder>', 'a new one, or one that has only hidden entries such as .git')
    .action(withClient(exportTo));
}

async function exportTo(client: Client, folder: string, flags: FilterFlags): Promise<void> {
  const explain = cannot('write to', folder);
  await mkdir(folder, { recursive: true }).catch(explain);
  if ((await readdir(folder).catch(explain)).some((name) => !name.startsWith('.'))) {
    throw refusal(
      `${folder} is not empty: export to a new folder, where no file of a deleted item is left.`,
    );
  }
  // Hidden until it is whole, so that half an export cannot pass for all of it.
  const draft = await mkdtemp(join(folder, '.unfinished-')).catch(explain);
  let count = 0;
  try {
    for await (const { path, content } of client.memory.export(filterOf(flags))) {
      if (!SAFE_PATH.test(path)) throw refusal(`The gateway sent an unsafe path: ${path}`);
      await mkdir(dirname(join(draft, path)), { recursive: true }).catch(explain);
      await writeFile(join(draft, path), content, { flag: 'wx' }).catch(explain);
      count++;
    }
    for (const name of await readdir(draft)) {
      await rename(join(draft, name), join(folder, name)).catch(explain);
    }
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  printLines([`Exported ${counted(count, 'item')} to ${folder}.`]);
}
