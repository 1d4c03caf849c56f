import type { Command } from 'commander';
import type { Run } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { type JsonFlag, printJson } from '../reply-json.js';
import { type BudgetFlags, budgetOf, withBudgetOptions } from './budget.js';
import { commandOnRun } from './on-run.js';

const VERBS = [
  ['cancel', 'end a run; its open claims are lost'],
  ['retry', 'redo what is unfinished in a failed run'],
] as const;

const RESUME = 'let a stalled run go on, with fresh attempts for parked tasks or a new budget';

/** The commands that only change a run's status. */
export function addSteeringCommands(runs: Command): void {
  for (const [verb, description] of VERBS) {
    commandOnRun(runs, verb, description).action(
      withClient(async (client, id: string, flags: JsonFlag) => {
        printStatus(await client.runs[verb](id), flags);
      }),
    );
  }
  withBudgetOptions(commandOnRun(runs, 'resume', RESUME)).action(
    withClient(async (client, id: string, flags: JsonFlag & BudgetFlags) => {
      printStatus(await client.runs.resume(id, { budget: budgetOf(flags) }), flags);
    }),
  );
}

function printStatus(run: Run, { json }: JsonFlag): void {
  if (json) printJson(run);
  else printLines([`${run.id} is ${run.status}.`]);
}
