// Results can be far larger than what inputs, conditions and composing take from them. So each
// is pruned as it is read. What is left has the same shape, and the rules read it as if it were whole.
import { arrayOf, elements, type JsonText, members, objectOf } from '../../base/json-text.js';
import { indexOf } from '../../base/pointer.js';

/** A step to each element of an array. */
export const EVERY = Symbol('every element');

/** A `prefix` takes whole the fields whose keys begin so, and is the last step. */
export type Step = string | typeof EVERY | { prefix: string };

/** The way to a value that is needed whole. */
export type Place = Step[];

/** Places, as a tree. */
export interface Need {
  whole: boolean;
  parts: Map<string | typeof EVERY, Need>;
  prefixes: string[];
  /** One more than the highest index among `parts`; infinite if they include `length`. */
  reach: number;
}

/** Stands for an element that nothing reads, so that the others keep their indexes. */
export const UNREAD: JsonText = '0';

// Each key is compared with each prefix. Past this many, it is cheaper to keep the whole.
const MAX_PREFIXES = 100;

export function needOf(places: Place[]): Need {
  const nothing = (): Need => ({ whole: false, parts: new Map(), prefixes: [], reach: 0 });
  const root = nothing();
  for (const place of places) {
    let need = root;
    for (const step of place) {
      if (typeof step === 'object') break;
      if (step !== EVERY) {
        need.reach = Math.max(need.reach, step === 'length' ? Infinity : indexOf(step) + 1);
      }
      if (!need.parts.has(step)) need.parts.set(step, nothing());
      need = need.parts.get(step)!;
    }
    const last = place.at(-1);
    if (typeof last !== 'object' || need.prefixes.push(last.prefix) > MAX_PREFIXES) {
      need.whole = true;
    }
  }
  return root;
}

/** What is needed of one element of an array. */
export function elementNeeds(needs: Need[], index: number): Need[] {
  return needs.flatMap((need) =>
    need.whole
      ? need
      : [need.parts.get(EVERY), need.parts.get(String(index))].flatMap((part) => part ?? []),
  );
}

/** The value without the parts that none of the needs reaches. */
export function prune(text: JsonText, needs: Need[]): JsonText {
  if (needs.length === 0) return UNREAD;
  if (needs.some(({ whole, parts }) => whole || (text[0] === '[' && parts.get(EVERY)?.whole))) {
    return text;
  }
  const fields = members(text);
  if (fields) return pruneObject(fields, needs);
  const items = elements(text);
  if (items) return pruneArray(items, needs);
  // A condition can read a string's length and its characters.
  return text[0] !== '"' || reach(needs) > 0 ? text : '""';
}

function pruneObject(fields: Map<string, JsonText>, needs: Need[]): JsonText {
  const prefixes = needs.flatMap((need) => need.prefixes);
  const kept: [string, JsonText][] = [];
  for (const [key, text] of fields) {
    const inner = needs.flatMap(({ parts }) => parts.get(key) ?? []);
    if (prefixes.some((prefix) => key.startsWith(prefix))) kept.push([key, text]);
    else if (inner.length > 0) kept.push([key, prune(text, inner)]);
  }
  return objectOf(kept);
}

function pruneArray(items: JsonText[], needs: Need[]): JsonText {
  const each = needs.some(({ parts }) => parts.has(EVERY));
  const reached = each ? items : items.slice(0, reach(needs));
  return arrayOf(reached.map((item, at) => prune(item, elementNeeds(needs, at))));
}

/** How many of its first elements must stay for each index that is read, and its length, to hold. */
function reach(needs: Need[]): number {
  return needs.reduce((most, need) => Math.max(most, need.reach), 0);
}
