import type { Command } from 'commander';
import { printable } from '../base/terminal.js';
import { type Client, GatewayError, type Problem } from '../client/index.js';
import { readBytes, wholeNumber } from './arguments.js';
import { printLines, shortTime, withClient } from './client-action.js';
import { indented, JSON_FLAG, type JsonFlag, partOf, printJson } from './reply-json.js';
import { printTable } from './table.js';

export function addPipelinesCommand(program: Command): void {
  const pipelines = program.command('pipelines').description('register and read pipelines');
  pipelines
    .command('push')
    .description('register definitions; one that has changed gets the next version')
    .argument('<file...>', 'YAML or JSON definitions; - reads standard input')
    .option(...JSON_FLAG)
    .action(withClient(push));
  pipelines
    .command('list')
    .description('list pipelines, each at its latest version')
    .option(...JSON_FLAG)
    .action(withClient(list));
  pipelines
    .command('show')
    .description('print a definition, as JSON that can be pushed again')
    .argument('<id>')
    .option('--version <number>', 'default: the latest', wholeNumber)
    .option(...JSON_FLAG)
    .action(withClient(show));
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

async function list(client: Client, { json }: JsonFlag): Promise<void> {
  const reply = await client.pipelines.list();
  if (json) return printJson(reply, 'data');
  printTable(
    ['PIPELINE', 'VERSION', 'UPDATED', 'DESCRIPTION'],
    reply.pipelines.map(({ id, version, updated_at, description }) => {
      return [id, version, shortTime(updated_at), description?.trim().replace(/\s+/g, ' ')];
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
