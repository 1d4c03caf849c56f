// A value is edited either in fields or as JSON, and can be taken from the one to the other.
import { compact, type JsonText } from '../../src/base/json-text.js';
import { indented } from '../value/json.js';
import { BLANKS, type Draft, draftOf, slotOf } from './draft.js';
import type { Shape } from './shape.js';
import { write } from './write.js';

export interface Editing {
  shape: Shape;
  draft: Draft;
}

const AS_JSON: Shape = { kind: 'json' };

export function begin(shape: Shape, initial: JsonText | undefined): Editing {
  if (initial === undefined) return { shape, draft: suggested(shape) };
  const json = compact(initial);
  const draft = draftOf(shape, json);
  const fits = BLANKS.includes(json)
    ? write(shape, draft).json[0] === json[0]
    : draft !== undefined;
  return fits ? { shape, draft } : { shape: AS_JSON, draft: indented(json) };
}

/** A required field begins with its default in view. Any other is sent only if it is filled in. */
function suggested(shape: Shape): Draft {
  if (shape.kind !== 'object') return shape.fallback && draftOf(shape, shape.fallback);
  const drafts = shape.fields.flatMap(({ required, shape: inner }, at) =>
    required ? [[slotOf(at), suggested(inner)] as const] : [],
  );
  return Object.fromEntries(drafts.filter(([, draft]) => draft !== undefined));
}

/** Undefined if something would be lost. `fields` is the shape that the schema has. */
export function switched({ shape, draft }: Editing, fields: Shape): Editing | undefined {
  const { json, faults } = write(shape, draft);
  if (faults.length > 0) return undefined;
  if (shape.kind !== 'json') return { shape: AS_JSON, draft: indented(json) };
  const next = begin(fields, draft === '' ? undefined : json);
  return next.shape === fields ? next : undefined;
}
