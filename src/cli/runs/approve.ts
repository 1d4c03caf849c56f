import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { withClient } from '../client-action.js';
import { commandOnRun } from './on-run.js';
import { signal, type SignalFlags, TARGET_FLAG } from './signal.js';

export function addApproveCommand(runs: Command): void {
  commandOnRun(runs, 'approve', 'approve a gate, or a subcommand call that is held')
    .option(...TARGET_FLAG)
    .action(withClient(approve));
}

function approve(client: Client, id: string, flags: SignalFlags): Promise<void> {
  return signal(client, id, { action: 'approve' }, flags);
}
