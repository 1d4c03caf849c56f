import { type Command, Option } from 'commander';
import type { Client, RunClass, SensitivityTag } from '../../client/index.js';
import { JSON_ARGUMENT, readJson } from '../arguments.js';
import { printLines, withClient } from '../client-action.js';
import { JSON_FLAG, type JsonFlag, printJson } from '../reply-json.js';
import { watchRun } from './watch.js';

interface Flags extends JsonFlag {
  input?: string;
  priorOutputs?: string;
  sensitive?: SensitivityTag[];
  class?: RunClass;
  workspace?: string;
  subject?: string;
  idempotencyKey?: string;
  watch?: boolean;
}

export function addStartCommand(runs: Command): void {
  runs
    .command('start')
    .description('start a run and print its id')
    .argument('<pipeline>', 'a registered pipeline, or direct or planned')
    .option('--input <json>', `the initial input: ${JSON_ARGUMENT} (default: {})`)
    .option('--prior-outputs <json>', 'outputs of tasks that need no agent')
    .option(
      '--sensitive <field=class>',
      'tag a field of the input: card=financial hides it, token=public declares it harmless',
      addTag,
    )
    .addOption(
      new Option('--class <class>', 'sets the default claim_ttl').choices([
        'short',
        'default',
        'long',
      ]),
    )
    .option('--workspace <id>', 'a label for lists and usage')
    .option('--subject <id>', 'another such label')
    .option('--idempotency-key <key>', 'the same key gives the same run')
    .option('--watch', 'follow it, as `runs watch` does')
    .option(...JSON_FLAG)
    .action(withClient(start));
}

/** The gateway checks the path and the class, and names what it takes. */
function addTag(given: string, tags: SensitivityTag[] = []): SensitivityTag[] {
  const [, field = given, classification = 'credential'] = /^(.*)=(.*)$/.exec(given) ?? [];
  const path = field.startsWith('$.') ? field : `$.input.${field}`;
  return [...tags, { path, classification } as SensitivityTag];
}

async function start(client: Client, pipeline: string, flags: Flags): Promise<void> {
  const { input = '{}', priorOutputs: prior, idempotencyKey } = flags;
  const run = await client.runs.start(
    {
      pipeline_id: pipeline,
      input: await readJson('--input', input),
      prior_outputs: prior === undefined ? undefined : await readJson('--prior-outputs', prior),
      sensitivity_tags: flags.sensitive,
      run_class: flags.class,
      workspace_id: flags.workspace,
      subject_id: flags.subject,
    },
    { idempotencyKey },
  );
  if (flags.watch) await watchRun(client, run.id, flags);
  else if (flags.json) printJson(run);
  else printLines([run.id]);
}
