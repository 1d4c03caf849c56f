import type { Command } from 'commander';
import { MurmurError } from '../../base/errors.js';
import type { Client } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { JSON_FLAG, type JsonFlag, printJson } from '../reply-json.js';

export function addDeleteCommand(runs: Command): void {
  runs
    .command('delete')
    .description('delete a run for good, cancelling it first if it has not ended')
    .argument('[run]')
    .option(
      '--subject <id>',
      'delete every run and memory item of this subject, in place of one run',
    )
    .option(...JSON_FLAG)
    .action(withClient(remove));
}

async function remove(
  client: Client,
  id: string | undefined,
  { subject, json }: JsonFlag & { subject?: string },
): Promise<void> {
  if (id !== undefined && subject === undefined) {
    const reply = await client.runs.delete(id);
    return json ? printJson(reply) : printLines([`Deleted ${reply.id}.`]);
  }
  if (id !== undefined || subject === undefined) {
    throw new MurmurError('invalid', 'bad_argument', 'Give either a run or --subject.');
  }
  const reply = await client.runs.deleteBySubject(subject);
  const count = reply.deleted_runs;
  if (json) printLines([JSON.stringify(reply)]);
  else if (count === 0) printLines([`No run has the subject ${subject}.`]);
  else printLines([`Deleted ${count} ${count === 1 ? 'run' : 'runs'}.`]);
  const items = reply.deleted_memory_items;
  if (items && !json) printLines([`Deleted ${items} memory ${items === 1 ? 'item' : 'items'}.`]);
}
