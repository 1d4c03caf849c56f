import type { Command } from 'commander';
import { printLines, withClient } from '../client-action.js';
import { type JsonFlag, printJson } from '../reply-json.js';
import { commandOnRun } from './on-run.js';

const VERBS = [
  ['cancel', 'end a run; its open claims are lost'],
  ['retry', 'redo what is unfinished in a failed run'],
  ['resume', "give a stalled run's parked tasks fresh attempts"],
] as const;

/** The commands that only change a run's status. */
export function addSteeringCommands(runs: Command): void {
  for (const [verb, description] of VERBS) {
    commandOnRun(runs, verb, description).action(
      withClient(async (client, id: string, { json }: JsonFlag) => {
        const run = await client.runs[verb](id);
        if (json) printJson(run);
        else printLines([`${run.id} is ${run.status}.`]);
      }),
    );
  }
}
