import { parseDuration } from '../../base/duration.js';
import { checkSchema } from './schema.js';
import type { Checking } from './checking.js';
import { describeCycle, findCycles } from './cycles.js';
import {
  addsInput,
  endpointUrl,
  type SubcommandEntry,
  type SubtaskEntry,
  type Unsure,
} from '../model/definition.js';
import type { Findings } from './findings.js';
import { checkUrlText } from './placeholders.js';
import { inspectLogic, type LogicReading } from '../logic/reads.js';
import type { Path } from '../../base/pointer.js';
import { compileSchema } from '../schema/compile.js';
import { quote, suggestion } from '../../base/wording.js';

type Entry = Unsure<SubtaskEntry>;

const AGENT_KEYS = [
  ...['subcommands', 'claim_ttl', 'max_claim_time'],
  ...['max_attempts', 'max_invalid_results'],
];

/** Everything about one subtask that the schema of the language cannot say. */
export function checkSubtask(entry: Entry, at: Path, checking: Checking): void {
  const { found } = checking;
  const usable = checkSchema(entry.output_schema, [...at, 'output_schema'], checking);
  if (entry.gate) checkGate(entry, usable, at, checking);
  else checkAttempts(entry, at, found);
  for (const read of checkCondition(entry.skip_if, [...at, 'skip_if'], found)) {
    if (read.name !== undefined) continue;
    const message = "must begin with a name that is written out: 'init', 'item' or a subtask's id";
    found.error([...at, 'skip_if', ...read.at], message);
  }
  checkInputs(entry, at, checking);
  checkSubcommands(entry.subcommands ?? [], [...at, 'subcommands'], checking);
}

export function checkUrl(url: string | undefined, at: Path, { refuseUrl, found }: Checking): void {
  const reason = url === undefined ? undefined : refuseUrl(url);
  if (reason) found.error(at, reason);
  checkUrlText(url, at, found);
}

function checkGate(entry: Entry, hasSchema: boolean, at: Path, checking: Checking): void {
  const { found, limits, schemas } = checking;
  checkDuration(entry.timeout, '365d', [...at, 'timeout'], found);
  for (const key of AGENT_KEYS) {
    if (key in entry) found.warn([...at, key], 'has no effect on a gate, which no agent claims');
  }
  if (entry.gate !== 'approval' || !hasSchema) return;
  const place = [...at, 'output_schema'];
  const schema = compileSchema(checking.textAt(place), limits, schemas);
  if (schema.check('{"approved":true}').length > 0) {
    found.error(place, 'must allow {"approved": true}; to ask for other data, use gate: input');
  }
}

function checkAttempts(entry: Entry, at: Path, found: Findings): void {
  if (entry.timeout !== undefined) {
    found.error([...at, 'timeout'], "is for gates; limit an agent's time with max_claim_time");
  }
  const ttl = checkDuration(entry.claim_ttl, '24h', [...at, 'claim_ttl'], found);
  const most = checkDuration(entry.max_claim_time, '7d', [...at, 'max_claim_time'], found);
  if (ttl && most && most < ttl) {
    found.error([...at, 'max_claim_time'], `must be at least the claim_ttl, ${entry.claim_ttl}`);
  }
}

function checkDuration(
  text: string | undefined,
  longest: string,
  at: Path,
  found: Findings,
): number | undefined {
  const ms = parseDuration(text ?? '');
  if (ms === undefined || (ms > 0 && ms <= parseDuration(longest)!)) return ms;
  found.error(at, `must be from 1s to ${longest}`);
  return undefined;
}

function checkCondition(
  logic: object | undefined,
  at: Path,
  found: Findings,
): LogicReading['reads'] {
  if (logic && Object.keys(logic).length === 0) found.warn(at, 'is empty, and never holds');
  const { reads, faults } = inspectLogic(logic);
  for (const fault of faults) found.error([...at, ...fault.at], fault.message);
  return reads;
}

function checkInputs(entry: Entry, at: Path, { names, found }: Checking): void {
  const parent = names.parents.get(entry.id ?? '');
  const bindAs = parent?.spawns?.bind_as;
  const isBare = parent !== undefined && bindAs === undefined;
  const advice = `set bind_as in the spawns of ${quote(parent?.id ?? '')}`;
  const keys = new Set<string | undefined>();
  entry.inputs?.forEach((input, index) => {
    const key = input.as ?? input.from;
    const place = [...at, 'inputs', index];
    if (key === undefined || !addsInput(input, parent?.id)) return;
    if (isBare)
      found.error(place, `the element is this template's whole input; to add to it, ${advice}`);
    else if (key === bindAs) found.warn(place, `is hidden by the element, bound as ${quote(key)}`);
    else if (keys.has(key))
      found.warn(place, `replaces the input ${quote(key)}; name it with 'as'`);
    keys.add(key);
  });
  if (isBare && entry.requires?.some((id) => id !== parent.id && id !== 'init')) {
    found.warn([...at, 'requires'], `only sets the order; to receive these outputs, ${advice}`);
  }
}

function checkSubcommands(entries: Unsure<SubcommandEntry>[], at: Path, checking: Checking): void {
  const { found } = checking;
  const places = new Map<string, number>();
  entries.forEach((entry, index) => {
    checkSubcommand(entry, [...at, index], checking);
    if (entry.name === undefined) return;
    if (!places.has(entry.name)) places.set(entry.name, index);
    else found.error([...at, index, 'name'], `duplicate subcommand name ${quote(entry.name)}`);
  });
  entries.forEach(({ after }, index) => {
    after?.forEach((name, place) => {
      if (places.has(name)) return;
      const message = `unknown subcommand ${quote(name)}${suggestion(name, places.keys())}`;
      found.error([...at, index, 'after', place], message);
    });
  });
  const order = [...places].map(([name, index]) => [name, entries[index]!.after?.flat() ?? []]);
  for (const cycle of findCycles(new Map(order as [string, string[]][]))) {
    const message = `cycle: ${describeCycle(cycle)} (each comes after the next)`;
    found.error([...at, places.get(cycle[0]!)!, 'after'], message);
  }
}

function checkSubcommand(entry: Unsure<SubcommandEntry>, at: Path, checking: Checking): void {
  const { found } = checking;
  checkUrl(entry.endpoint && endpointUrl(entry.endpoint), [...at, 'endpoint'], checking);
  checkDuration(entry.timeout, '50s', [...at, 'timeout'], found);
  checkSchema(entry.input_schema, [...at, 'input_schema'], checking);
  checkSchema(entry.output_schema, [...at, 'output_schema'], checking);
  for (const key of ['deny_if', 'ask_if'] as const) {
    for (const { name, at: place } of checkCondition(entry[key], [...at, key], found)) {
      if (name === undefined || name === 'args' || name === 'input') continue;
      found.error([...at, key, ...place], `must read 'args' or 'input', not ${quote(name)}`);
    }
  }
}
