import { type Command, Option } from 'commander';
import type { JsonText } from '../../base/json-text.js';
import { type Client, GatewayError, type NewRun, type RunClass } from '../../client/index.js';
import { buildInput, type Input } from '../../tables/in/input.js';
import { JSON_ARGUMENT, readBytes, readJson, repeated, tell } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { JSON_FLAG, type JsonFlag, partOf, printJson } from '../reply-json.js';
import { type BudgetFlags, budgetOf, withBudgetOptions } from './budget.js';
import { sendStart } from './send-start.js';
import { tagOf } from './tags.js';
import { watchRun } from './watch.js';

export interface InputFlags {
  input?: string[];
  priorOutputs?: string;
  sensitive?: string[];
}

export type InputFields = Pick<NewRun, 'prior_outputs' | 'sensitivity_tags'>;

interface Flags extends InputFlags, BudgetFlags, JsonFlag {
  class?: RunClass;
  workspace?: string;
  subject?: string;
  priority?: NewRun['priority'];
  assignTo?: string;
  idempotencyKey?: string;
  watch?: boolean;
}

export function addStartCommand(runs: Command): void {
  const command = runs
    .command('start')
    .description('start a run and print its id')
    .argument('<pipeline>', 'a registered pipeline, a hosted agent, or direct or planned');
  withBudgetOptions(withInputOptions(command))
    .addOption(
      new Option('--class <class>', 'sets the default claim_ttl').choices([
        'short',
        'default',
        'long',
      ]),
    )
    .option('--workspace <id>', 'a label for lists and usage')
    .option('--subject <id>', 'another such label')
    .option(
      '--priority <priority>',
      '-100 to 100, or low, normal or high; higher goes first',
      priorityOf,
    )
    .option('--assign-to <name>', 'the only agent that gets its tasks, where a subtask names none')
    .option('--idempotency-key <key>', 'the same key gives the same run')
    .option('--watch', 'follow it, as `runs watch` does')
    .option(...JSON_FLAG)
    .action(withClient(start));
}

export function withInputOptions(command: Command): Command {
  return command
    .option(
      '--input <input>',
      `the initial input: ${JSON_ARGUMENT}; or one field of it, as NAME=VALUE or NAME=@FILE (CSV, TSV, JSON Lines, JSON, YAML or text); repeatable`,
      repeated,
    )
    .option('--prior-outputs <json>', 'outputs of tasks that need no agent')
    .option(
      '--sensitive <field=class>',
      'tag a field of the input: card=financial hides it, token=public declares it harmless',
      repeated,
    );
}

export async function inputFields(flags: InputFlags, input: Input): Promise<InputFields> {
  const { priorOutputs: prior } = flags;
  return {
    prior_outputs: prior === undefined ? undefined : await readJson('--prior-outputs', prior),
    sensitivity_tags: flags.sensitive?.map((given) => tagOf(given, input)),
  };
}

/** The gateway checks it, and names what it takes. */
function priorityOf(given: string): NewRun['priority'] {
  return /^[-+]?\d+$/.test(given) ? Number(given) : (given as NewRun['priority']);
}

async function start(client: Client, pipeline: string, flags: Flags): Promise<void> {
  const { idempotencyKey } = flags;
  const schema = (): Promise<JsonText | undefined> => inputSchema(client, pipeline);
  const input = await buildInput(flags.input ?? [], { readBytes, schema, tell });
  const fields = {
    ...(await inputFields(flags, input)),
    run_class: flags.class,
    workspace_id: flags.workspace,
    subject_id: flags.subject,
    priority: flags.priority,
    assign_to: flags.assignTo,
    budget: budgetOf(flags),
  };
  const { id, reply } = await sendStart(client, { pipeline, input, fields, idempotencyKey });
  if (flags.watch) await watchRun(client, id, flags);
  else if (flags.json) printJson(reply ?? (await client.runs.get(id)));
  else printLines([id]);
}

/** A built-in pipeline cannot be read, and takes any object. Of an unknown one, the start tells. */
async function inputSchema(client: Client, pipeline: string): Promise<JsonText | undefined> {
  try {
    return partOf(await client.pipelines.get(pipeline), 'data', 'definition', 'initial_input');
  } catch (error) {
    if (error instanceof GatewayError && error.code === 'PIPELINE_NOT_FOUND') return undefined;
    throw error;
  }
}
