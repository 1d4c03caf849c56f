import { type Command, Option } from 'commander';
import { MurmurError } from '../../base/errors.js';
import { compact, type JsonText } from '../../base/json-text.js';
import type { Client, Run } from '../../client/index.js';
import { csvOf } from '../../tables/out/csv.js';
import { indentedJson } from '../../tables/out/json.js';
import { listAt } from '../../tables/out/list.js';
import { tell } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { printPieces } from '../print-pieces.js';
import { type JsonFlag, partOf } from '../reply-json.js';
import { commandOnRun } from './on-run.js';

export interface CsvFlags {
  csv?: string;
  keepDigits?: boolean;
  semicolons?: boolean;
}

// An output may be 128 MiB, which takes a slow line more than the usual minute.
export const DOWNLOAD_MS = 600_000;

export function addOutputCommand(runs: Command): void {
  const description = "print a run's output, or one of its lists as a table";
  withCsvOptions(commandOnRun(runs, 'output', description)).action(withClient(printOutput));
}

export function withCsvOptions(command: Command): Command {
  return command
    .addOption(new Option('--csv <field>', 'print this list as CSV').conflicts('json'))
    .option('--keep-digits', 'with --csv: make Excel keep leading zeros and long numbers')
    .option('--semicolons', 'with --csv: semicolons and decimal commas, as some Excels want');
}

export function requireCsvFlagsFit({ csv, keepDigits, semicolons }: CsvFlags): void {
  if (csv === undefined && (keepDigits || semicolons)) {
    const message = '--keep-digits and --semicolons are for a table; add --csv FIELD.';
    throw new MurmurError('invalid', 'bad_argument', message);
  }
}

async function printOutput(client: Client, id: string, flags: CsvFlags & JsonFlag): Promise<void> {
  requireCsvFlagsFit(flags);
  const run = await client.runs.get(id, { timeoutMs: DOWNLOAD_MS });
  const output = partOf(run, 'output');
  if (output === undefined) throw new MurmurError('conflict', 'no_output', whyNoOutput(run));
  if (flags.json) return printLines([compact(output)]);
  await printWholeOutput(output, flags);
}

export async function printWholeOutput(output: JsonText, flags: CsvFlags): Promise<void> {
  const { csv, keepDigits, semicolons } = flags;
  if (csv === undefined) return printPieces(indentedJson(compact(output)));
  const options = { keepDigits, semicolons, forTerminal: process.stdout.isTTY };
  await printPieces(csvOf(listAt(output, csv), options, tell));
}

function whyNoOutput({ id, status, awaiting, reason_code, termination_detail }: Run): string {
  const command = (verb: string): string => `murmur runs ${verb} ${id}`;
  if (status === 'cancelled') return `${id} has no output: it was cancelled.`;
  if (status === 'failed') {
    const detail = termination_detail ? ` ${termination_detail}` : '';
    return `${id} has no output: it failed (${reason_code}).${detail} To try again: ${command('retry')}`;
  }
  const notYet = `${id} has no output yet`;
  if (status === 'stalled' && reason_code === 'BUDGET_EXCEEDED') {
    return `${notYet}: it is stalled, as its budget is used up. To go on: ${command('resume')} --budget-tokens <tokens>`;
  }
  if (status === 'stalled') {
    return `${notYet}: it is stalled, as a task is out of attempts. To go on: ${command('resume')}`;
  }
  if (awaiting.length > 0) return `${notYet}: it waits for a person. See ${command('show')}`;
  const why = status === 'queued' ? 'it is queued for an agent' : 'it is still running';
  return `${notYet}: ${why}. To wait for it: ${command('watch')}`;
}
