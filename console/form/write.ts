// From a draft to the JSON that is sent: what the person gave, and nothing that they did not.
import { messageOf } from '../../src/base/errors.js';
import { arrayOf, compact, type JsonText, objectOf } from '../../src/base/json-text.js';
import { type Path, pointerTo } from '../../src/base/pointer.js';
import { blankOf, type Draft, slotOf, slotsIn } from './draft.js';
import { constantOf, type Shape, type ShapeOf } from './shape.js';

export interface Written {
  json: JsonText;
  /** The field, as `fieldName` names it, for each pointer into `json`. */
  fields: Map<string, string>;
  /** What was typed and cannot be put as JSON at all. Such a form is not sent. */
  faults: { field: string; message: string }[];
}

/** A place in the value, and the same place in the draft. */
interface Place extends Omit<Written, 'json'> {
  inValue: Path;
  inDraft: Path;
}

export const fieldName = (inDraft: Path): string => inDraft.join('.');

export function write(shape: Shape, draft: Draft): Written {
  const top: Place = { fields: new Map(), faults: [], inValue: [], inDraft: [] };
  const json =
    given(shape, draft, top) ?? implied(shape) ?? (shape.kind === 'json' ? '{}' : 'null');
  return { json, fields: top.fields, faults: top.faults };
}

function below(place: Place, inValue: Path, inDraft: Path): Place {
  return {
    ...place,
    inValue: [...place.inValue, ...inValue],
    inDraft: [...place.inDraft, ...inDraft],
  };
}

function fault(place: Place, message: string): undefined {
  place.faults.push({ field: fieldName(place.inDraft), message });
}

/** Undefined for a field that was left blank. */
function given(shape: Shape, draft: Draft, place: Place): JsonText | undefined {
  place.fields.set(pointerTo(place.inValue), fieldName(place.inDraft));
  if (shape.kind === 'object') return givenObject(shape, slotsIn(draft), place);
  if (shape.kind === 'union') {
    const { pick, ...slots } = slotsIn(draft);
    const branch = pick ? shape.branches[Number(pick)] : undefined;
    const slot = slotOf(Number(pick));
    return branch && (given(branch, slots[slot], below(place, [], [slot])) ?? implied(branch));
  }
  if (Array.isArray(draft) && shape.kind === 'list') return givenList(shape, draft, place);
  if (Array.isArray(draft) && shape.kind === 'map') return givenMap(shape, draft, place);
  if (typeof draft !== 'string' || draft === '') return undefined;
  if (shape.kind === 'text') return JSON.stringify(draft);
  if (shape.kind === 'choice') return shape.options[Number(draft)]?.json;
  if (shape.kind === 'choices') {
    return arrayOf(draft.split(',').map((at) => shape.options[Number(at)]!.json));
  }
  if (draft.trim() === '') return undefined;
  if (shape.kind === 'number') return givenNumber(draft.trim(), place);
  try {
    JSON.parse(draft);
    return compact(draft);
  } catch (error) {
    return fault(place, `Is not JSON, in which text stands in "quotes" (${messageOf(error)})`);
  }
}

/** What a required field stands for when it is blank. Blank text or a blank number is missing. */
function implied(shape: Shape): JsonText | undefined {
  if (shape.nullable) return 'null';
  if (shape.kind === 'flag') return 'false';
  if (shape.kind === 'list' || shape.kind === 'choices') return '[]';
  if (shape.kind === 'map') return '{}';
  return shape.kind === 'object' ? filledObject(shape, [], {}) : constantOf(shape);
}

function givenObject(
  shape: ShapeOf<'object'>,
  slots: Record<string, Draft>,
  place: Place,
): JsonText | undefined {
  const values = shape.fields.map(({ key, hidden, shape: inner }, at) =>
    hidden ? undefined : given(inner, slots[slotOf(at)], below(place, [key], [slotOf(at)])),
  );
  const isTouched = values.some((it, at) => (it ?? slots[blankOf(slotOf(at))]) !== undefined);
  return isTouched ? filledObject(shape, values, slots) : undefined;
}

function filledObject(
  { fields }: ShapeOf<'object'>,
  values: (JsonText | undefined)[],
  slots: Record<string, Draft>,
): JsonText {
  return objectOf(
    fields.flatMap(({ key, required, hidden, shape }, at) => {
      if (hidden) return [];
      const blank = slots[blankOf(slotOf(at))] as JsonText | undefined;
      const value = values[at] ?? blank ?? (required ? implied(shape) : undefined);
      return value === undefined ? [] : [[key, value] as const];
    }),
  );
}

function givenList({ item }: ShapeOf<'list'>, drafts: Draft[], place: Place): JsonText | undefined {
  const items: JsonText[] = [];
  for (const [at, draft] of drafts.entries()) {
    const value = given(item, draft, below(place, [items.length], [at]));
    if (value !== undefined) items.push(value);
  }
  return items.length > 0 ? arrayOf(items) : undefined;
}

function givenMap(shape: ShapeOf<'map'>, drafts: Draft[], place: Place): JsonText | undefined {
  const fields = new Map<string, JsonText>();
  for (const [at, { key, value }] of drafts.map(slotsIn).entries()) {
    const name = typeof key === 'string' ? key : '';
    const [ofKey, ofValue] = [below(place, [], [at, 'key']), below(place, [name], [at, 'value'])];
    const json = given(shape.value, value, ofValue) ?? (name ? implied(shape.value) : undefined);
    if (name === '' && json === undefined) continue;
    if (name === '') fault(ofKey, 'Is missing');
    else if (fields.has(name)) fault(ofKey, 'Is used twice');
    else if (json !== undefined) fields.set(name, json);
    else if (place.faults.at(-1)?.field !== fieldName(ofValue.inDraft))
      fault(ofValue, 'Is missing');
  }
  return fields.size > 0 ? objectOf(fields) : undefined;
}

/** A comma is refused: `1,234` is one number in London and another in Berlin. */
function givenNumber(typed: string, place: Place): JsonText | undefined {
  const [, sign, whole, fraction, power = ''] =
    /^([-+−]?)(?=\.?\d)0*(\d*)(?:\.(\d*))?([eE][-+]?\d+)?$/.exec(typed) ?? [];
  if (whole === undefined) return fault(place, 'Must be a number, such as 1200 or 12.5');
  return `${sign && sign !== '+' ? '-' : ''}${whole || '0'}${fraction ? `.${fraction}` : ''}${power}`;
}
