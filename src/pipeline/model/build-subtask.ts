import { parseDuration } from '../../base/duration.js';
import { elements, type JsonText, members } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { compileSchema } from '../schema/compile.js';
import {
  boundName,
  dependenciesOf,
  endpointUrl,
  inputRules,
  listSource,
  stepInputRules,
  type SubcommandEntry,
  type SubtaskEntry,
} from './definition.js';
import { buildKit } from './kit.js';
import type { Condition, Subcommand, Subtask } from './model.js';

const DEFAULT_REDOS = 3;

/** The subtask of one entry, followed by its steps if it has any. */
export function buildSubtasks(
  entry: SubtaskEntry,
  text: JsonText,
  parent: Subtask['parent'],
  limits: Limits,
): Subtask[] {
  const subtask = buildSubtask(entry, text, parent, limits);
  if (!entry.steps) return [subtask];
  const steps = elements(members(text)!.get('steps')!)!.map((stepText, index) =>
    buildStep(subtask, entry, index, stepText),
  );
  const needs = new Set([...subtask.needs, ...steps.flatMap(({ dependencies }) => dependencies)]);
  return [{ ...subtask, needs: [...needs] }, ...steps];
}

function buildStep(
  holder: Subtask,
  holderEntry: SubtaskEntry,
  index: number,
  text: JsonText,
): Subtask {
  const { assign_to, distinct_from, claim_ttl, max_claim_time } = holderEntry;
  const { max_invalid_results, max_attempts } = holderEntry;
  const inherited = {
    assign_to,
    distinct_from,
    claim_ttl,
    max_claim_time,
    max_invalid_results,
    max_attempts,
  };
  const entry = holderEntry.steps![index]!;
  const step = buildSubtask({ ...inherited, ...entry }, text, undefined, holder.limits);
  const beside = new Set(holder.steps);
  const outside = (ids: string[]): string[] => [...new Set(ids)].filter((id) => !beside.has(id));
  return {
    ...step,
    dependencies: outside([...holder.dependencies, ...dependenciesOf(entry, holderEntry)]),
    required: outside([...holder.required, ...step.required]),
    needs: [],
    inputs: stepInputRules(holderEntry, index),
    isFanOut: true,
    step: {
      of: holder.id,
      index,
      earlier: holder.steps.slice(0, index),
      bindAs: holder.forEach!.bindAs,
    },
    kit: buildKit(entry, holder.kit),
    ui: step.ui ?? holder.ui,
    cap: step.cap ?? holder.cap,
    onFailure: holder.onFailure === 'skip' ? 'skip' : step.onFailure,
  };
}

function buildSubtask(
  entry: SubtaskEntry,
  text: JsonText,
  parent: Subtask['parent'],
  limits: Limits,
): Subtask {
  const texts = members(text)!;
  const subcommandTexts = elements(texts.get('subcommands') ?? '[]')!;
  const { id, requires, inputs, redo, max_concurrency: max } = entry;
  const dependencies = dependenciesOf(entry);
  const source = listSource(entry);
  const bindAs = boundName(entry);
  return {
    id,
    instructions: entry.instructions ?? '',
    outputSchema: compileSchema(texts.get('output_schema') ?? '{}', limits),
    dependencies,
    required: dependenciesOf({ requires, inputs }),
    needs:
      source && source.from !== 'init'
        ? [...new Set([source.from, ...dependencies])]
        : dependencies,
    inputs: inputRules(entry, parent?.id),
    skipIf: conditionOf(entry.skip_if),
    stopIf: conditionOf(entry.stop_if),
    redo: redo && { from: redo.from, if: conditionOf(redo.if), max: redo.max ?? DEFAULT_REDOS },
    isFanOut: parent !== undefined || bindAs !== undefined,
    forEach: bindAs === undefined ? undefined : { list: source ?? texts.get('for_each')!, bindAs },
    steps: entry.steps?.map((step) => step.id) ?? [],
    step: undefined,
    spawns: entry.spawns && { forEach: entry.spawns.for_each, template: entry.spawns.template },
    parent,
    gate: entry.gate && {
      kind: entry.gate,
      timeoutMs: parseDuration(entry.timeout ?? '7d')!,
      audience: entry.audience ?? 'operator',
    },
    ui: entry.ui,
    subcommands: new Map(
      entry.subcommands?.map((subcommand, at) => [
        subcommand.name,
        buildSubcommand(subcommand, subcommandTexts[at]!, limits),
      ]),
    ),
    kit: buildKit(entry),
    verifyUrl: entry.verify && endpointUrl(entry.verify),
    assignTo: entry.assign_to,
    distinctFrom: entry.distinct_from ?? [],
    cap: max === undefined ? undefined : { key: id, max },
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
    maxConcurrency: entry.max_concurrency,
  };
}

/** JSONLogic takes `{}` for true, but whoever leaves a condition empty means none. */
function conditionOf(logic: object | undefined): Condition | undefined {
  return logic && Object.keys(logic).length > 0 ? { logic } : undefined;
}
