import { parseDuration } from '../../base/duration.js';
import type { Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { addsInput, conditionsIn, endpointUrl } from '../model/definition.js';
import { KIT_KEYS } from '../model/kit.js';
import { compileSchema } from '../schema/compile.js';
import type { Checking } from './checking.js';
import type { Findings } from './findings.js';
import { checkForEach } from './for-each.js';
import { checkKit } from './kit.js';
import { elementName, type Entry, type Placed } from './names.js';
import { checkReach } from './reach.js';
import { checkSchema } from './schema.js';
import { checkSubcommands } from './subcommands.js';
import { checkCondition, checkDuration, checkUrl } from './values.js';

const AGENT_KEYS = [
  ...['subcommands', 'claim_ttl', 'max_claim_time', 'max_attempts', 'max_invalid_results'],
  ...['assign_to', 'distinct_from', 'max_concurrency'],
];

/** Everything about one subtask or step that the schema of the language cannot say. */
export function checkSubtask(placed: Placed, checking: Checking): void {
  const { entry, at, step } = placed;
  const { found } = checking;
  const usable = checkSchema(entry.output_schema, [...at, 'output_schema'], checking);
  if (entry.gate) checkGate(entry, usable, at, checking);
  else {
    checkAttempts(placed, found);
    checkKit(entry, at, found);
    checkReach(placed, found);
    checkUrl(entry.verify && endpointUrl(entry.verify), [...at, 'verify'], checking);
    if (step) checkBesideHolder(entry, step.holder, at, found);
  }
  checkForEach(placed, checking);
  for (const { logic, at: key } of conditionsIn(entry)) {
    for (const read of checkCondition(logic, [...at, ...key], found)) {
      if (read.name !== undefined) continue;
      const message =
        "must begin with a name that is written out: 'init', 'item' or a subtask's id";
      found.error([...at, ...key, ...read.at], message);
    }
  }
  if (entry.on_failure === 'fail' && step?.holder.on_failure === 'skip') {
    const advice = 'put on_failure: skip on the other steps instead';
    found.warn([...at, 'on_failure'], `has no effect, as its subtask's skip holds; ${advice}`);
  }
  checkInputs(placed, checking);
  checkSubcommands(placed, checking);
}

function checkGate(entry: Entry, hasSchema: boolean, at: Path, checking: Checking): void {
  const { found, limits, schemas } = checking;
  checkDuration(entry.timeout, '365d', [...at, 'timeout'], found);
  for (const key of AGENT_KEYS) {
    if (key in entry) found.warn([...at, key], 'has no effect on a gate, which no agent claims');
  }
  for (const key of [...KIT_KEYS, 'ui']) {
    if (key in entry) found.error([...at, key], 'is for agents, and no agent claims a gate');
  }
  if (entry.verify !== undefined) {
    found.error([...at, 'verify'], "is for agents' results; a gate's answer is your own");
  }
  if (entry.gate !== 'approval' || !hasSchema) return;
  const place = [...at, 'output_schema'];
  const schema = compileSchema(checking.textAt(place), limits, schemas);
  if (schema.check('{"approved":true}').length > 0) {
    found.error(place, 'must allow {"approved": true}; to ask for other data, use gate: input');
  }
}

function checkAttempts({ entry, at, step }: Placed, found: Findings): void {
  if (entry.timeout !== undefined && !entry.steps) {
    found.error([...at, 'timeout'], "is for gates; limit an agent's time with max_claim_time");
  }
  if (entry.audience !== undefined && !entry.steps) {
    found.error([...at, 'audience'], 'is for gates; add gate: approval or gate: input');
  }
  const ttl = checkDuration(entry.claim_ttl, '24h', [...at, 'claim_ttl'], found);
  const most = checkDuration(entry.max_claim_time, '7d', [...at, 'max_claim_time'], found);
  // A step takes from its subtask whichever of the two it leaves out.
  const { claim_ttl = '', max_claim_time = '' } = { ...step?.holder, ...entry };
  if (most && most < ((entry.claim_ttl ? ttl : parseDuration(claim_ttl)) ?? 0)) {
    found.error([...at, 'max_claim_time'], `must be at least the claim_ttl, ${claim_ttl}`);
  } else if (ttl && !entry.max_claim_time && ttl > (parseDuration(max_claim_time) ?? ttl)) {
    const message = `must be at most the max_claim_time of its subtask, ${max_claim_time}`;
    found.error([...at, 'claim_ttl'], message);
  }
}

function checkBesideHolder(step: Entry, holder: Entry, at: Path, found: Findings): void {
  if (step.max_concurrency === undefined || holder.max_concurrency === undefined) return;
  const message = 'its subtask has one cap for all its steps together; keep that or this';
  found.error([...at, 'max_concurrency'], message);
}

function checkInputs(placed: Placed, { names, found }: Checking): void {
  const { entry, at, step } = placed;
  const parent = names.parents.get(entry.id ?? '');
  const element = elementName(placed);
  const bindAs = parent?.spawns?.bind_as ?? element;
  const isBare = parent !== undefined && bindAs === undefined;
  const advice = `set bind_as in the spawns of ${quote(parent?.id ?? '')}`;
  const inherited = (entry.inputs && step?.holder.inputs) ?? [];
  const keys = new Set(inherited.map((input) => input.as ?? input.from));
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
  if (element !== undefined && entry.requires?.includes('init')) {
    const instead = 'inputs: [{ from: init, path: /field, as: field }]';
    const place = [...at, 'requires', entry.requires.indexOf('init')];
    found.warn(place, `adds nothing; for a part of the run's input, write ${instead}`);
  }
}
