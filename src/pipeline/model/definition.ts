// A definition as it is written. schema/pipeline.schema.json says the same to editors and to Ajv.
import type { WrittenRule } from './compose-rules.js';
import { inspectLogic } from '../logic/reads.js';
import { type Path, stepsOf } from '../../base/pointer.js';
import type { KitEntry } from './kit.js';
import type { InputRule } from './model.js';

export interface Definition {
  id: string;
  description?: string;
  initial_input: object;
  fill_defaults?: boolean;
  decision_webhook?: string;
  subtasks: SubtaskEntry[];
  final_output: {
    composes: WrittenRule[];
    remember?: { from: string; status?: 'proposed' | 'active' };
    webhook?: string;
    failure_webhook?: string;
  };
}

export interface SubtaskEntry extends KitEntry {
  id: string;
  /** Missing only where there are `steps`. */
  instructions?: string;
  output_schema?: object;
  for_each?: string | unknown[];
  bind_as?: string;
  steps?: SubtaskEntry[];
  requires?: string[];
  inputs?: InputEntry[];
  skip_if?: object;
  stop_if?: object;
  redo?: { from: string; if?: object; max?: number };
  verify?: string;
  assign_to?: string;
  distinct_from?: string[];
  max_concurrency?: number;
  spawns?: { for_each: string; template: string; bind_as?: string };
  subcommands?: SubcommandEntry[];
  gate?: 'approval' | 'input';
  audience?: 'operator' | 'user';
  ui?: 'a2ui';
  timeout?: string;
  claim_ttl?: string;
  max_claim_time?: string;
  max_invalid_results?: number;
  max_attempts?: number;
  on_failure?: 'fail' | 'skip';
}

export interface InputEntry {
  from: string;
  path?: string;
  as?: string;
}

export interface SubcommandEntry {
  name: string;
  endpoint: string;
  help?: string;
  input_schema?: object;
  output_schema?: object;
  timeout?: string;
  after?: string[];
  deny_if?: object;
  ask_if?: object;
  max_concurrency?: number;
}

/**
 * A part of a definition that may have failed the shape check. Values of the wrong type have been
 * taken out, leaving holes in arrays, so that the other checks can still run on the rest.
 */
export type Unsure<Value> = Value extends (infer Item)[]
  ? Unsure<Item>[]
  : Value extends object
    ? { [Key in keyof Value]?: Unsure<Value[Key]> }
    : Value;

export const RESERVED_IDS = ['init', 'item'];

/** A name that a subtask waits for or reads, and where in the subtask it stands. */
export interface Mention {
  name: string;
  at: Path;
}

/** Apart from `for_each`, and from its own id where a condition reads its own output. */
export function mentionsIn(entry: Unsure<SubtaskEntry>): Mention[] {
  const mentions: Mention[] = [];
  const add = (name: string | undefined, at: Path): void => {
    if (name !== undefined) mentions.push({ name, at });
  };
  entry.requires?.forEach((name, index) => add(name, ['requires', index]));
  entry.inputs?.forEach(({ from }, index) => add(from, ['inputs', index, 'from']));
  for (const { logic, at: place } of conditionsIn(entry)) {
    for (const { name, at } of inspectLogic(logic).reads) {
      if (place[0] === 'skip_if' || name !== entry.id) add(name, [...place, ...at]);
    }
  }
  return mentions;
}

export function conditionsIn(entry: Unsure<SubtaskEntry>): { logic: object; at: Path }[] {
  return [
    { logic: entry.skip_if, at: ['skip_if'] },
    { logic: entry.stop_if, at: ['stop_if'] },
    { logic: entry.redo?.if, at: ['redo', 'if'] },
  ].flatMap(({ logic, at }) => (logic ? { logic, at } : []));
}

/** The key of the element in the input of a `for_each` subtask's tasks, and of its steps'. */
export function boundName(entry: Unsure<SubtaskEntry>): string | undefined {
  return entry.for_each === undefined ? undefined : (entry.bind_as ?? 'item');
}

/** `init.a.b` or `<subtask>.a.b`, taken apart. Undefined for a list that is written in place. */
export function listSource({
  for_each: list,
}: Unsure<SubtaskEntry>): { from: string; path: string[] } | undefined {
  if (typeof list !== 'string') return undefined;
  const [from = '', ...path] = list.split('.');
  return { from, path };
}

/** The subtasks that it names. `holder` is given for a step: the subtask whose step it is. */
export function dependenciesOf(entry: Unsure<SubtaskEntry>, holder = entry): string[] {
  const names = new Set(mentionsIn(entry).map(({ name }) => name));
  return [...names].filter((name) => !RESERVED_IDS.includes(name) && name !== boundName(holder));
}

/** A dependency that `inputs` does not list adds its whole output, under its id. */
export function inputRules(entry: Unsure<SubtaskEntry>, parent?: string): InputRule[] {
  return rulesFor(dependenciesOf(entry), entry.inputs ?? [], parent);
}

/** A step also gets what its subtask names, and the outputs of the steps before it. */
export function stepInputRules(holder: Unsure<SubtaskEntry>, index: number): InputRule[] {
  const step = holder.steps![index]!;
  const earlier = holder.steps!.slice(0, index).flatMap((it) => it?.id ?? []);
  const names = [...dependenciesOf(holder), ...earlier, ...dependenciesOf(step, holder)];
  return rulesFor([...new Set(names)], [...(holder.inputs ?? []), ...(step.inputs ?? [])]);
}

function rulesFor(names: string[], written: Unsure<InputEntry>[], parent?: string): InputRule[] {
  const inputs = written.filter((input): input is InputEntry => input.from !== undefined);
  const listed = new Set(inputs.map(({ from }) => from));
  const implied = names.filter((id) => !listed.has(id));
  return [...implied.map((from): InputEntry => ({ from })), ...inputs]
    .filter((input) => addsInput(input, parent))
    .map(({ from, path = '', as = from }) => ({ from, path: stepsOf(path), key: as }));
}

/** The URL of `POST <url>`. */
export function endpointUrl(endpoint: string): string {
  return endpoint.replace(/^[A-Za-z]+\s+/, '').trim();
}

/** A bare `from: parent` only says what the template follows: its element is its input. */
export function addsInput(input: Unsure<InputEntry>, parent?: string): boolean {
  return input.from !== parent || input.path !== undefined || input.as !== undefined;
}
