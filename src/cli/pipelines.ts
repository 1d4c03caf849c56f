import type { Command } from 'commander';
import { printable } from '../base/terminal.js';
import { type Client, GatewayError, type Problem } from '../client/index.js';
import { readBytes, wholeNumber } from './arguments.js';
import { printLines, shortTime, withClient } from './client-action.js';
import { indented, JSON_FLAG, type JsonFlag, partOf, printJson } from './reply-json.js';
import { printTable } from './table.js';

export function addPipelinesCommand(program: Command): void {
  const pipelines = program
    .command('pipelines')
    .description('register, read and archive pipelines');
  pipelines
    .command('push')
    .description('register definitions; one that has changed gets the next version')
    .argument('<file...>', 'YAML or JSON definitions; - reads standard input')
    .option(...JSON_FLAG)
    .action(withClient(push));
  pipelines
    .command('list')
    .description('list pipelines, each at its latest version')
    .option('--all', 'archived ones too')
    .option(...JSON_FLAG)
    .action(withClient(list));
  pipelines
    .command('show')
    .description('print a definition, as JSON that can be pushed again')
    .argument('<id>')
    .option('--version <number>', 'default: the latest', wholeNumber)
    .option(...JSON_FLAG)
    .action(withClient(show));
  pipelines
    .command('archive')
    .description('hide a pipeline from lists and refuse new runs of it; those that exist go on')
    .argument('<id>')
    .option(...JSON_FLAG)
    .action(withClient(archive));
  pipelines
    .command('unarchive')
    .description('bring an archived pipeline back')
    .argument('<id>')
    .option(...JSON_FLAG)
    .action(withClient(unarchive));
}

/** A faulty definition does not stop the files after it. */
async function push(client: Client, files: string[], { json }: JsonFlag): Promise<void> {
  for (const file of files) {
    try {
      const pushed = await client.pipelines.register(await readBytes(file));
      for (const warning of pushed.warnings) report(file, warning, 'warning: ');
      if (json) printJson(pushed, 'data');
      else printLines([`${pushed.id} is at version ${pushed.version}.`]);
    } catch (error) {
      if (!(error instanceof GatewayError) || ![400, 413].includes(error.status)) throw error;
      const { problems, message } = error;
      for (const problem of problems.length > 0 ? problems : [{ pointer: '', message }]) {
        report(file, problem);
      }
      process.exitCode = 1;
    }
  }
}

function report(file: string, { pointer, message, line, column }: Problem, kind = ''): void {
  const place = [file, line, column].filter((part) => part !== undefined).join(':');
  console.error('%s', printable(`${place}: ${kind}${pointer && `${pointer} `}${message}`));
}

async function list(client: Client, { json, all }: JsonFlag & { all?: true }): Promise<void> {
  const reply = await client.pipelines.list({ include_archived: all });
  if (json) return printJson(reply, 'data');
  printTable(
    ['PIPELINE', 'VERSION', 'UPDATED', 'DESCRIPTION'],
    reply.pipelines.map(({ id, version, updated_at, archived_at, description }) => {
      const name = archived_at ? `${id} (archived)` : id;
      return [name, version, shortTime(updated_at), description?.trim().replace(/\s+/g, ' ')];
    }),
  );
}

async function show(
  client: Client,
  id: string,
  { version, json }: JsonFlag & { version?: number },
): Promise<void> {
  const reply = await client.pipelines.get(id, version);
  if (json) printJson(reply, 'data');
  else printLines(indented(partOf(reply, 'data', 'definition')!));
}

async function archive(client: Client, id: string, { json }: JsonFlag): Promise<void> {
  const reply = await client.pipelines.archive(id);
  if (json) printJson(reply, 'data');
  else printLines([`${reply.id} is archived. Its runs go on, and no new one starts.`]);
}

async function unarchive(client: Client, id: string, { json }: JsonFlag): Promise<void> {
  const reply = await client.pipelines.unarchive(id);
  if (json) printJson(reply, 'data');
  else printLines([`${reply.id} starts runs again.`]);
}
