// A definition as it is written. schema/pipeline.schema.json says the same to editors and to Ajv.
import type { WrittenRule } from './compose-rules.js';
import { inspectLogic } from '../logic/reads.js';
import { type Path, stepsOf } from '../../base/pointer.js';
import type { InputRule } from './model.js';

export interface Definition {
  id: string;
  description?: string;
  initial_input: object;
  subtasks: SubtaskEntry[];
  final_output: { composes: WrittenRule[]; webhook?: string; failure_webhook?: string };
}

export interface SubtaskEntry {
  id: string;
  instructions: string;
  output_schema?: object;
  requires?: string[];
  inputs?: InputEntry[];
  skip_if?: object;
  spawns?: { for_each: string; template: string; bind_as?: string };
  subcommands?: SubcommandEntry[];
  gate?: 'approval' | 'input';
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

export function mentionsIn(entry: Unsure<SubtaskEntry>): Mention[] {
  const mentions: Mention[] = [];
  const add = (name: string | undefined, at: Path): void => {
    if (name !== undefined) mentions.push({ name, at });
  };
  entry.requires?.forEach((name, index) => add(name, ['requires', index]));
  entry.inputs?.forEach(({ from }, index) => add(from, ['inputs', index, 'from']));
  for (const { name, at } of inspectLogic(entry.skip_if).reads) add(name, ['skip_if', ...at]);
  return mentions;
}

export function dependenciesOf(entry: Unsure<SubtaskEntry>): string[] {
  const names = new Set(mentionsIn(entry).map(({ name }) => name));
  return [...names].filter((name) => !RESERVED_IDS.includes(name));
}

/** A dependency that `inputs` does not list adds its whole output, under its id. */
export function inputRules(entry: Unsure<SubtaskEntry>, parent?: string): InputRule[] {
  const inputs = entry.inputs?.filter((input): input is InputEntry => input.from !== undefined);
  const listed = new Set(inputs?.map(({ from }) => from));
  const implied = dependenciesOf(entry).filter((id) => !listed.has(id));
  return [...implied.map((from): InputEntry => ({ from })), ...(inputs ?? [])]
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
