import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { JSON_ARGUMENT, readJson } from '../arguments.js';
import { withClient } from '../client-action.js';
import { commandOnRun } from './on-run.js';
import { COMMENT_FLAG, signal, type SignalFlags, TARGET_FLAG } from './signal.js';

export function addAnswerCommand(runs: Command): void {
  commandOnRun(runs, 'answer', 'answer an input gate')
    .argument('<payload>', JSON_ARGUMENT)
    .option(...TARGET_FLAG)
    .option(...COMMENT_FLAG)
    .action(withClient(answer));
}

async function answer(client: Client, id: string, json: string, flags: SignalFlags): Promise<void> {
  const payload = await readJson('The payload', json);
  await signal(client, id, { action: 'submit_input', payload }, flags);
}
