import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { type JsonFlag, printJson } from '../reply-json.js';
import { commandOnRun } from './on-run.js';

export function addRedeliverCommand(runs: Command): void {
  commandOnRun(runs, 'redeliver', "send a run's webhook again, now").action(withClient(redeliver));
}

async function redeliver(client: Client, id: string, { json }: JsonFlag): Promise<void> {
  const reply = await client.runs.redeliver(id);
  if (json) printJson(reply, 'data');
  else printLines(['The webhook is being sent again.']);
}
