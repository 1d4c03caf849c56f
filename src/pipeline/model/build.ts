import { parseDuration } from '../../base/duration.js';
import { parseExact } from '../../base/exact-numbers.js';
import { elements, type JsonText, members } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { compileSchema, type Schema } from '../schema/compile.js';
import { parseRule } from './compose-rules.js';
import {
  type Definition,
  dependenciesOf,
  endpointUrl,
  inputRules,
  type SubcommandEntry,
  type SubtaskEntry,
} from './definition.js';
import type { Condition, Pipeline, Subcommand, Subtask } from './model.js';

/** The model of a definition that `readWithin` has accepted. No schema is compiled yet. */
export function buildPipeline(definition: JsonText, limits: Limits): Pipeline {
  const { id, description, subtasks, final_output } = parseExact(definition) as Definition;
  // Schemas are cut from the text, which keeps the author's key order and spelling.
  const texts = members(definition)!;
  const subtaskTexts = elements(texts.get('subtasks')!)!;
  const parents = new Map<string, Subtask['parent']>();
  for (const { id, spawns } of subtasks) {
    if (spawns)
      parents.set(spawns.template, { id, forEach: spawns.for_each, bindAs: spawns.bind_as });
  }
  return {
    id,
    description,
    initialInput: objectsOnly(compileSchema(texts.get('initial_input')!, limits)),
    subtasks: new Map(
      subtasks.map((entry, at) => [
        entry.id,
        buildSubtask(entry, subtaskTexts[at]!, parents.get(entry.id), limits),
      ]),
    ),
    composes: final_output.composes.map((rule) => parseRule(rule)!),
    webhook: final_output.webhook,
    failureWebhook: final_output.failure_webhook,
    limits,
  };
}

/** Every URL that a run of the pipeline may send a request to. */
export function urlsOf({ subtasks, webhook, failureWebhook }: Pipeline): string[] {
  const subcommands = [...subtasks.values()].flatMap((subtask) => [
    ...subtask.subcommands.values(),
  ]);
  const urls = [...subcommands.map(({ url }) => url), webhook, failureWebhook];
  return [...new Set(urls.filter((url) => url !== undefined))];
}

function buildSubtask(
  entry: SubtaskEntry,
  text: JsonText,
  parent: Subtask['parent'],
  limits: Limits,
): Subtask {
  const texts = members(text)!;
  const subcommandTexts = elements(texts.get('subcommands') ?? '[]')!;
  return {
    id: entry.id,
    instructions: entry.instructions,
    outputSchema: compileSchema(texts.get('output_schema') ?? '{}', limits),
    dependencies: dependenciesOf(entry),
    inputs: inputRules(entry, parent?.id),
    skipIf: conditionOf(entry.skip_if),
    spawns: entry.spawns && { forEach: entry.spawns.for_each, template: entry.spawns.template },
    parent,
    gate: entry.gate && { kind: entry.gate, timeoutMs: parseDuration(entry.timeout ?? '7d')! },
    subcommands: new Map(
      entry.subcommands?.map((subcommand, at) => [
        subcommand.name,
        buildSubcommand(subcommand, subcommandTexts[at]!, limits),
      ]),
    ),
    claimTtlMs: parseDuration(entry.claim_ttl ?? ''),
    maxClaimMs: parseDuration(entry.max_claim_time ?? ''),
    maxInvalidResults: entry.max_invalid_results ?? 5,
    maxAttempts: entry.max_attempts ?? 5,
    onFailure: entry.on_failure ?? 'fail',
    limits,
  };
}

function buildSubcommand(entry: SubcommandEntry, text: JsonText, limits: Limits): Subcommand {
  const texts = members(text)!;
  return {
    name: entry.name,
    help: entry.help,
    url: endpointUrl(entry.endpoint),
    inputSchema: compileSchema(texts.get('input_schema') ?? '{}', limits),
    outputSchema: texts.get('output_schema'),
    timeoutMs: parseDuration(entry.timeout ?? '30s')!,
    after: entry.after ?? [],
    denyIf: conditionOf(entry.deny_if),
    askIf: conditionOf(entry.ask_if),
  };
}

/** JSONLogic takes `{}` for true, but whoever leaves a condition empty means none. */
function conditionOf(logic: object | undefined): Condition | undefined {
  return logic && Object.keys(logic).length > 0 ? { logic } : undefined;
}

function objectsOnly(schema: Schema): Schema {
  return {
    text: schema.text,
    check: (value) =>
      /^\s*\{/.test(value) ? schema.check(value) : [{ pointer: '', message: 'must be object' }],
  };
}
