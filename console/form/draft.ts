// What a form holds while it is filled in. Every leaf is the text that was typed, so no number is
// rounded, and fields go by their position, so that a key such as `__proto__` or `a.b` is harmless.
import { canonical, elements, type JsonText, members, stringIn } from '../../src/base/json-text.js';
import { canonicalNumber } from '../../src/base/exact-numbers.js';
import { indented } from '../value/json.js';
import type { Option, Shape, ShapeOf } from './shape.js';

export type Draft = string | undefined | null | Draft[] | { [slot: string]: Draft };

export const slotOf = (index: number): string => `f${index}`;
/** Beside a field: what it stands for while it is blank, since `null`, `""` or `[]` was given. */
export const blankOf = (slot: string): string => `${slot}_blank`;

export function slotsIn(draft: Draft): Record<string, Draft> {
  return typeof draft === 'object' && draft !== null && !Array.isArray(draft) ? draft : {};
}

const MOST_ITEMS = 100;
export const BLANKS = ['null', '""', '[]', '{}'];

/** The draft that gives this value. Undefined if the form cannot show all of it. */
export function draftOf(shape: Shape, json: JsonText): Draft {
  switch (shape.kind) {
    case 'json':
      return indented(json);
    case 'text':
      // A text box would turn a carriage return into a line feed.
      return stringIn(json)?.includes('\r') ? undefined : stringIn(json);
    case 'number':
      return /^[-\d]/.test(json) ? json : undefined;
    case 'flag':
      return json === 'true' || json === 'false' ? json : undefined;
    case 'choice':
      return positionOf(shape.options, json);
    case 'choices': {
      const chosen = each(elements(json), (it) => positionOf(shape.options, it));
      return chosen && new Set(chosen).size === chosen.length ? chosen.join() : undefined;
    }
    case 'list':
      return each(elements(json), (it) => itemDraft(shape.item, it));
    case 'map': {
      const fields = members(json);
      return each(fields && [...fields], ([key, it]) => {
        const value = itemDraft(shape.value, it);
        return value === undefined || key === '' ? undefined : { key, value };
      });
    }
    case 'object':
      return objectDraft(shape, json);
    case 'union':
      for (const [at, branch] of shape.branches.entries()) {
        const draft = itemDraft(branch, json);
        if (draft !== undefined) return { pick: String(at), [slotOf(at)]: draft };
      }
      return undefined;
  }
}

/** A blank item or branch is left out when the form is sent, so one that was given is lost. */
function itemDraft(shape: Shape, json: JsonText): Draft {
  return BLANKS.includes(json) && shape.kind !== 'json' ? undefined : draftOf(shape, json);
}

function objectDraft({ fields }: ShapeOf<'object'>, json: JsonText): Draft {
  const given = members(json);
  if (!given) return undefined;
  const draft: Record<string, Draft> = {};
  for (const [key, value] of given) {
    const at = fields.findIndex((field) => field.key === key);
    if (at < 0) return undefined;
    const { shape } = fields[at]!;
    const slot = slotOf(at);
    const isBlank = BLANKS.includes(value) && shape.kind !== 'json';
    draft[slot] = draftOf(shape, value);
    if (draft[slot] === undefined && !isBlank) return undefined;
    // To take the last item from a list is to give an empty one.
    if (isBlank) draft[blankOf(slot)] = value;
    else if (shape.kind === 'list' || shape.kind === 'choices') draft[blankOf(slot)] = '[]';
  }
  return draft;
}

function positionOf(options: Option[], json: JsonText): string | undefined {
  const plain = (text: JsonText): JsonText => canonicalNumber(canonical(text));
  const at = options.findIndex((option) => plain(option.json) === plain(json));
  return at < 0 ? undefined : String(at);
}

function each<Item, Made>(
  items: Item[] | undefined,
  make: (item: Item) => Made | undefined,
): Made[] | undefined {
  if (!items || items.length > MOST_ITEMS) return undefined;
  const made = items.map(make);
  return made.includes(undefined) ? undefined : (made as Made[]);
}
