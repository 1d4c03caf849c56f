import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { withClient } from '../client-action.js';
import { commandOnRun } from './on-run.js';
import { signal, type SignalFlags, TARGET_FLAG } from './signal.js';

export function addRejectCommand(runs: Command): void {
  commandOnRun(runs, 'reject', 'reject a gate, or a subcommand call that is held')
    .option(...TARGET_FLAG)
    .option('--comment <text>', 'why; with redo, the agent gets it as its feedback')
    .action(withClient(reject));
}

function reject(client: Client, id: string, flags: SignalFlags): Promise<void> {
  return signal(client, id, { action: 'reject' }, flags);
}
