// Hosts turn objects and arrays into JSON strings, whole arguments and parts of them alike, and
// models put them in code fences. The task's schema decides which strings those are: one that it
// accepts is never touched.
import { MurmurError, type Problem } from '../../base/errors.js';
import {
  arrayOf,
  compact,
  depthOf,
  elements,
  type JsonText,
  members,
  objectOf,
} from '../../base/json-text.js';
import { DEFAULT_LIMITS, describeLimit, type Limits } from '../../base/limits.js';
import { stepsOf } from '../../base/pointer.js';
import { compileSchema, type Schema } from '../schema/compile.js';
import { fencedJson, hasFence, isJson } from './code-fence.js';

type Path = readonly string[];

// Hosts add one or two. Each is parsed in full, and a large body has room for a thousand.
const MAX_LAYERS = 3;

const ANY_OBJECT = compileSchema('{"type":"object"}', DEFAULT_LIMITS);

// The start of a JSON string that holds an object, an array or a code fence.
const QUOTED_CONTAINER = /"(?: |\\[nrt])*(?:[{[`]|~~~)/;
const STARTS_QUOTED_CONTAINER = new RegExp(`^${QUOTED_CONTAINER.source}`);
const WANTS_CONTAINER = /^must be (?:[a-z ,]* )?(?:object|array)\b/;

/** The document that a JSON string holds, bare or in a code fence; undefined for any other value. */
export function unquote(text: JsonText): JsonText | undefined {
  if (!text.startsWith('"')) return undefined;
  const inner = JSON.parse(text) as string;
  const json = isJson(inner) ? inner : fencedJson(inner);
  return json === undefined ? undefined : compact(json);
}

/** Whether a value is a string with a code fence in it. */
export function isFenced(text: JsonText): boolean {
  return text.startsWith('"') && hasFence(JSON.parse(text) as string);
}

export function requireDepth(name: string, text: JsonText, limits: Limits): JsonText {
  if (depthOf(text) <= limits.depth) return text;
  const message = `${name} nests deeper than ${describeLimit(limits, 'depth')}; make it flatter.`;
  throw new MurmurError('invalid', 'bad_json', message);
}

/** The document that the model meant. If nothing fits, the nearest, so that its errors help. */
export function restore(name: string, sent: JsonText, schema: Schema, limits: Limits): JsonText {
  const whole = restoreWhole(name, sent, schema, limits);
  return QUOTED_CONTAINER.test(whole) ? restoreParts(name, whole, schema, limits) : whole;
}

/** The same for a subcommand's args. One with no input_schema wants an object. */
export function restoreArgs(sent: JsonText, schema: Schema | undefined, limits: Limits): JsonText {
  const isDeclared = schema !== undefined && schema.text !== '{}';
  return restore('args', sent, isDeclared ? schema : ANY_OBJECT, limits);
}

function restoreWhole(name: string, sent: JsonText, schema: Schema, limits: Limits): JsonText {
  const mayHoldJson = STARTS_QUOTED_CONTAINER.test(sent) || isFenced(sent);
  if (!mayHoldJson && peel(sent) === undefined) return sent;
  let nearest = sent;
  let wantsContainer = false;
  let form: JsonText | undefined = sent;
  for (let layers = 0; form !== undefined && layers <= MAX_LAYERS; layers++, form = peel(form)) {
    const wrongSort = schema.check(requireDepth(name, form, limits)).filter(isWrongSort);
    if (wrongSort.length === 0) return form;
    wantsContainer = wrongSort.some(({ message }) => WANTS_CONTAINER.test(message));
    if (nearest.startsWith('"')) nearest = form;
  }
  if (!wantsContainer) return nearest;
  // Words around a fence may say that it is only an example, so nothing is picked out of them.
  if (isFenced(nearest)) {
    const message = `${name} came as text with a Markdown code fence, and is not one JSON document: send valid JSON alone, with no fence and no words around it.`;
    throw new MurmurError('invalid', 'bad_json', message);
  }
  if (!STARTS_QUOTED_CONTAINER.test(nearest)) return nearest;
  const message = `${name} came as a string that is not valid JSON: check its quotes and brackets, and send it again.`;
  throw new MurmurError('invalid', 'bad_json', message);
}

/** Takes off a layer of quotes, or the `{"value": …}` in which an array or scalar may travel. */
function peel(text: JsonText): JsonText | undefined {
  if (!text.startsWith('{"value":')) return unquote(text);
  const fields = members(text)!;
  const value = fields.get('value')!;
  return fields.size === 1 && !value.startsWith('{') ? value : undefined;
}

function isWrongSort({ pointer, message }: Problem): boolean {
  return pointer === '' && message.startsWith('must be ');
}

/** A check lists only so many problems, and a string may hold more strings: hence the rounds. */
function restoreParts(name: string, whole: JsonText, schema: Schema, limits: Limits): JsonText {
  let paths = wantedAt(schema, whole);
  const deadline = performance.now() + limits.validationMs;
  const parsed: { path: Path; was: JsonText }[] = [];
  let text = whole;
  for (;;) {
    const next = rewrite(text, paths, (was, path) => {
      const inner = STARTS_QUOTED_CONTAINER.test(was) ? unquote(was) : undefined;
      if (inner !== undefined) parsed.push({ path, was });
      return inner ?? was;
    });
    if (next === text) break;
    if (performance.now() > deadline) return whole;
    text = requireDepth(name, next, limits);
    paths = wantedAt(schema, text);
  }
  // In a union, the complaint may have come from a branch that the value was not meant for.
  if (!/"(any|one)Of"/.test(schema.text)) return text;
  for (const { path, was } of parsed.reverse()) {
    if (performance.now() > deadline) return whole;
    const undone = rewrite(text, [path], () => was);
    if (schema.check(undone).length === 0) text = undone;
  }
  return text;
}

/** Where the schema wants an object or an array, and finds something else. */
function wantedAt(schema: Schema, text: JsonText): Path[] {
  const wanted = schema.check(text).filter(({ message }) => WANTS_CONTAINER.test(message));
  return wanted.map(({ pointer }) => stepsOf(pointer));
}

/** Replaces the values at `paths`, in one pass. */
function rewrite(
  text: JsonText,
  paths: readonly Path[],
  replace: (value: JsonText, path: Path) => JsonText,
  depth = 0,
): JsonText {
  if (paths.length === 0) return text;
  const here = paths.find((path) => path.length === depth);
  const replaced = here ? replace(text, here) : text;
  if (replaced !== text) return replaced;
  const below = (step: string, value: JsonText): JsonText => {
    const onward = paths.filter((path) => path[depth] === step);
    return rewrite(value, onward, replace, depth + 1);
  };
  const fields = members(text);
  if (fields) return objectOf(Array.from(fields, ([key, value]) => [key, below(key, value)]));
  const items = elements(text);
  return items ? arrayOf(items.map((item, at) => below(String(at), item))) : text;
}
