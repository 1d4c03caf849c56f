import type { Command } from 'commander';
import type { Client, Signal } from '../client/index.js';
import { JSON_ARGUMENT, readJson } from './arguments.js';
import { printLines, withClient } from './client-action.js';
import { JSON_FLAG, type JsonFlag, printJson } from './reply-json.js';
import { addListCommand } from './runs/list.js';
import { showRun } from './runs/show.js';
import { addStartCommand } from './runs/start.js';
import { watchRun } from './runs/watch.js';

type SignalFlags = JsonFlag & { target?: string };

const TARGET_FLAG = ['--target <id>', 'which gate or ask, when several are open'] as const;

export function addRunsCommand(program: Command): void {
  const runs = program.command('runs').description('start, follow and steer runs');
  const onRun = (name: string, description: string): Command =>
    runs
      .command(name)
      .description(description)
      .argument('<run>')
      .option(...JSON_FLAG);

  addStartCommand(runs);
  addListCommand(runs);
  onRun('show', 'show how far a run is, what it waits for, and its output').action(
    withClient(showRun),
  );
  onRun('watch', 'follow a run to its end; exits 0, or 1 if it failed, 2 if cancelled').action(
    withClient(watchRun),
  );
  onRun('cancel', 'end a run; its open claims are lost').action(steer('cancel'));
  onRun('retry', 'redo what is unfinished in a failed run').action(steer('retry'));
  onRun('resume', "give a stalled run's parked tasks fresh attempts").action(steer('resume'));
  onRun('approve', 'approve a gate, or a subcommand call that is held')
    .option(...TARGET_FLAG)
    .action(decide('approve'));
  onRun('reject', 'reject a gate, which fails the run, or a call that is held')
    .option(...TARGET_FLAG)
    .action(decide('reject'));
  onRun('answer', 'answer an input gate')
    .argument('<payload>', JSON_ARGUMENT)
    .option(...TARGET_FLAG)
    .action(withClient(answer));
  onRun('redeliver', "send a run's webhook again, now").action(withClient(redeliver));
}

type Action<Flags> = (id: string, flags: Flags) => Promise<void>;

function steer(verb: 'cancel' | 'retry' | 'resume'): Action<JsonFlag> {
  return withClient(async (client, id, { json }) => {
    const run = await client.runs[verb](id);
    if (json) printJson(run);
    else printLines([`${run.id} is ${run.status}.`]);
  });
}

function decide(action: 'approve' | 'reject'): Action<SignalFlags> {
  return withClient((client, id, flags) => signal(client, id, { action }, flags));
}

async function answer(client: Client, id: string, json: string, flags: SignalFlags): Promise<void> {
  const payload = await readJson('The payload', json);
  await signal(client, id, { action: 'submit_input', payload }, flags);
}

const SAID = { approve: 'Approved.', reject: 'Rejected.', submit_input: 'Answered.' };

async function signal(client: Client, id: string, sent: Signal, flags: SignalFlags): Promise<void> {
  const reply = await client.runs.signal(id, { ...sent, target_id: flags.target });
  if (flags.json) printJson(reply);
  else printLines([SAID[sent.action]]);
}

async function redeliver(client: Client, id: string, { json }: JsonFlag): Promise<void> {
  const reply = await client.runs.redeliver(id);
  if (json) printJson(reply, 'data');
  else printLines(['The webhook is being sent again.']);
}
