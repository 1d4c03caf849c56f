import { type Command, Option } from 'commander';
import { shellWord } from '../../base/terminal.js';
import { MurmurError } from '../../base/errors.js';
import type { Approvals, Client } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { commandOnRun } from './on-run.js';
import { COMMENT_FLAG, signal, type SignalFlags, TARGET_FLAG } from './signal.js';
import { counted } from './wording.js';

interface Flags extends SignalFlags {
  all?: boolean;
  subtask?: string;
}

export function addApproveCommand(runs: Command): void {
  commandOnRun(runs, 'approve', 'approve a gate, or a subcommand call that is held')
    .option(...TARGET_FLAG)
    .addOption(new Option('--all', 'every approval gate that is open now').conflicts('target'))
    .option('--subtask <id>', 'with --all: only those of this subtask, or of its steps')
    .option(...COMMENT_FLAG)
    .action(withClient(approve));
}

async function approve(client: Client, id: string, flags: Flags): Promise<void> {
  if (flags.all) return approveAll(client, id, flags);
  if (flags.subtask === undefined) return signal(client, id, { action: 'approve' }, flags);
  const message = '--subtask narrows --all: add that, or name one gate with --target.';
  throw new MurmurError('invalid', 'bad_argument', message);
}

async function approveAll(client: Client, id: string, flags: Flags): Promise<void> {
  const { subtask: subtask_id, comment } = flags;
  let soFar = 0;
  const onProgress = (approved: number): void => void (soFar = approved);
  const outcome = await client.runs
    .approveAll(id, { subtask_id, comment, onProgress })
    .catch((error: unknown) => {
      if (soFar > 0) console.error(`Approved ${counted(soFar, 'gate')}, and then stopped.`);
      throw error;
    });
  printLines(flags.json ? [JSON.stringify(outcome)] : outcomeLines(shellWord(id), outcome));
}

function outcomeLines(runId: string, { approved, left }: Approvals): string[] {
  const said = approved > 0 ? `Approved ${counted(approved, 'gate')}.` : 'Nothing was approved.';
  const open = [
    left.approvals > 0 && `${counted(left.approvals, 'approval gate')} that opened meanwhile`,
    left.inputs > 0 && counted(left.inputs, 'input gate'),
    left.asks > 0 && counted(left.asks, 'held call'),
  ].filter(Boolean);
  if (open.length === 0) return [approved > 0 ? said : 'No approval gate is open.'];
  return [`${said} Still open: ${open.join(', ')}.`, `  murmur runs show ${runId}`];
}
