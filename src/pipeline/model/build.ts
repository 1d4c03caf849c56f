import { parseExact } from '../../base/exact-numbers.js';
import { elements, type JsonText, members } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { compileSchema, type Schema } from '../schema/compile.js';
import { buildSubtasks } from './build-subtask.js';
import { parseRule, subtasksIn } from './compose-rules.js';
import type { Definition, SubtaskEntry } from './definition.js';
import { KIT_KEYS } from './kit.js';
import { holdingLists, listReaders } from './lists.js';
import type { Pipeline, Subtask } from './model.js';

/** The model of a definition that `readWithin` has accepted. No schema is compiled yet. */
export function buildPipeline(definition: JsonText, limits: Limits): Pipeline {
  const written = parseExact(definition) as Definition;
  const { id, description, final_output } = written;
  // Schemas are cut from the text, which keeps the author's key order and spelling.
  const texts = members(definition)!;
  const subtaskTexts = elements(texts.get('subtasks')!)!;
  const parents = new Map<string, Subtask['parent']>();
  for (const { id, spawns } of written.subtasks) {
    if (spawns)
      parents.set(spawns.template, { id, forEach: spawns.for_each, bindAs: spawns.bind_as });
  }
  const subtasks = new Map(
    written.subtasks
      .flatMap((entry, at) =>
        buildSubtasks(entry, subtaskTexts[at]!, parents.get(entry.id), limits),
      )
      .map((subtask) => [subtask.id, subtask]),
  );
  const readers = listReaders(subtasks);
  const plainTasks = [...subtasks.values()].filter(({ isFanOut }) => !isFanOut).length;
  for (const subtask of subtasks.values()) {
    subtask.outputSchema = holdingLists(subtask.outputSchema, readers.get(subtask.id), plainTasks);
    subtask.distinctFrom = subtask.distinctFrom.flatMap((other) => {
      const steps = subtasks.get(other)?.steps ?? [];
      return steps.length > 0 ? steps : other;
    });
  }
  const initialInput = objectsOnly(compileSchema(texts.get('initial_input')!, limits));
  const composes = final_output.composes.map((rule) => parseRule(rule)!);
  const { remember } = final_output;
  return {
    id,
    description,
    initialInput: holdingLists(initialInput, readers.get('init'), plainTasks),
    fillDefaults: written.fill_defaults ?? false,
    usesNewKeys:
      written.fill_defaults === true ||
      written.decision_webhook !== undefined ||
      remember !== undefined ||
      written.subtasks.some(hasNewKeys) ||
      composes.some((rule) => subtasksIn(rule).includes('init')),
    subtasks,
    plainTasks,
    composes,
    remember: remember && { from: remember.from, status: remember.status ?? 'proposed' },
    webhook: final_output.webhook,
    failureWebhook: final_output.failure_webhook,
    decisionWebhook: written.decision_webhook,
    limits,
  };
}

/** Every URL that a run of the pipeline may send a request to. */
export function urlsOf(pipeline: Pipeline): string[] {
  const { subtasks, webhook, failureWebhook, decisionWebhook } = pipeline;
  const endpoints = [...subtasks.values()].flatMap(({ subcommands, verifyUrl }) => [
    ...[...subcommands.values()].map(({ url }) => url),
    verifyUrl,
  ]);
  const urls = [...endpoints, webhook, failureWebhook, decisionWebhook];
  return [...new Set(urls.filter((url) => url !== undefined))];
}

const NEW_KEYS = [
  'for_each',
  'stop_if',
  'redo',
  'verify',
  'assign_to',
  'distinct_from',
  'max_concurrency',
  'audience',
  'ui',
  ...KIT_KEYS,
] as const;

function hasNewKeys(entry: SubtaskEntry): boolean {
  const { subcommands = [] } = entry;
  const declared = new Set(subcommands.map(({ name }) => name));
  return (
    NEW_KEYS.some((key) => entry[key] !== undefined) ||
    subcommands.some(
      ({ max_concurrency, after = [] }) =>
        max_concurrency !== undefined || after.some((name) => !declared.has(name)),
    )
  );
}

function objectsOnly(schema: Schema): Schema {
  return {
    text: schema.text,
    check: (value) =>
      /^\s*\{/.test(value) ? schema.check(value) : [{ pointer: '', message: 'must be object' }],
  };
}
