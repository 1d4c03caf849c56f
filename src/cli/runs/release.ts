import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { type JsonFlag, printJson } from '../reply-json.js';
import { commandOnRun } from './on-run.js';

export function addReleaseCommand(runs: Command): void {
  commandOnRun(runs, 'release', 'take a task from its holder, without using up an attempt')
    .argument('<task>', 'its id, from `runs show` or `runs tasks`')
    .action(withClient(release));
}

async function release(client: Client, id: string, task: string, flags: JsonFlag): Promise<void> {
  const reply = await client.runs.release(id, task);
  if (flags.json) printJson(reply, 'data');
  else printLines([`Released. ${reply.id} is ready for the next agent.`]);
}
