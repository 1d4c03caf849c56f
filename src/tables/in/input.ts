// An initial input from the arguments of `--input`: one JSON object, and fields that are set on it.
import type { JsonText } from '../../base/json-text.js';
import { quote } from '../../base/wording.js';
import { refusal, type Tell } from '../refusal.js';
import { formatByName, readFileField, readValueField } from './field.js';
import { type File, textOf } from './file-text.js';
import { JSON_ARGUMENT, jsonIn } from './json.js';
import type { Read } from './table.js';
import { wantedBy } from './wanted.js';
import { withField } from './with-field.js';
import { readYaml } from './yaml.js';

export interface Surroundings {
  /** `-` is standard input. */
  readBytes: (file: string) => Promise<Uint8Array>;
  /** The pipeline's `initial_input`. It is asked for only if a field is set by name. */
  schema: () => Promise<JsonText | undefined>;
  tell: Tell;
}

export interface Input {
  json: JsonText;
  /** The fields that came from files, by which a fault in the input is traced to its row. */
  files: { path: string[]; name: string; placeOf: Read['placeOf'] }[];
}

interface Setting {
  name: string;
  value: string;
  file: string | undefined;
}

// No JSON object and no `@file` begins so.
const SETTING = /^([\p{L}\p{N}_$][\p{L}\p{M}\p{N}_$ .-]*)=(.*)$/su;

export async function buildInput(args: readonly string[], around: Surroundings): Promise<Input> {
  const { tell } = around;
  const settings = args.flatMap((arg) => settingOf(arg) ?? []);
  const wholes = args.filter((arg) => !settingOf(arg));
  if (args.filter(readsStandardInput).length > 1) {
    throw refusal('Standard input can be read only once; give the other --input as a file.');
  }
  if (wholes.length > 1) tell('Only the last --input without a NAME= is used.');
  let json = await wholeInput(wholes.at(-1) ?? '{}', around);
  if (settings.length === 0) return { json, files: [] };

  const wanted = wantedBy(await around.schema());
  const files: Input['files'] = [];
  for (const setting of settings) {
    const { name, value, file } = setting;
    const rival = settings.find((it) => it !== setting && `${it.name}.`.startsWith(`${name}.`));
    if (rival) throw refusal(`--input sets ${quote(rival.name)} twice; give it once.`);
    const path = wanted.names.includes(name) ? [name] : name.split('.');
    if (path.includes('')) throw refusal(`--input ${name}: a dot must stand between two names.`);
    const here = path.reduce((outer, key) => outer.field(key), wanted);
    const read: Read =
      file === undefined
        ? { json: readValueField(name, value, here, tell) }
        : readFileField(await fileNamed(file, around), here, tell);
    if (file !== undefined) files.push({ path, name: labelOf(file), placeOf: read.placeOf });
    json = withField(json, path, read.json, name);
  }
  return { json, files };
}

export function readsStandardInput(arg: string): boolean {
  return arg === '-' || arg === '@-' || settingOf(arg)?.file === '-';
}

function settingOf(arg: string): Setting | undefined {
  const [, name, value = ''] = SETTING.exec(arg) ?? [];
  if (name === undefined) return undefined;
  const file = /^@([^@].*)/s.exec(value)?.[1];
  return { name: name.trim(), value: value.replace(/^@@/, '@'), file };
}

async function wholeInput(arg: string, around: Surroundings): Promise<JsonText> {
  const { readBytes, tell } = around;
  const name = arg === '-' ? arg : /^@(.+)/s.exec(arg)?.[1];
  const asField = `to make a field of a file, write --input NAME=@${name ?? arg}`;
  const format = formatByName(name ?? arg);
  const otherwise = format === 'table' || format === 'lines' ? asField : undefined;
  if (name === undefined) {
    return jsonIn('--input', arg, tell, otherwise ?? `give NAME=VALUE, ${JSON_ARGUMENT}`);
  }
  const file = { name, bytes: await readBytes(name) };
  if (format === 'yaml') return readYaml(name, textOf(file, tell), tell);
  return jsonIn('--input', file, tell, otherwise);
}

async function fileNamed(file: string, { readBytes }: Surroundings): Promise<File> {
  return { name: labelOf(file), bytes: await readBytes(file) };
}

function labelOf(file: string): string {
  return file === '-' ? 'standard input' : file;
}
