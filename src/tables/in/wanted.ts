// What the `initial_input` schema asks for at one place of the input.
import type { JsonText } from '../../base/json-text.js';
import { outlineOfSchema } from '../../pipeline/check/paths/from-schema.js';
import { type Outline, type Type, TYPES } from '../../pipeline/check/paths/outline.js';
import { eachSchema, type SchemaObject } from '../../pipeline/schema/dialect.js';

export interface Wanted {
  types: readonly Type[];
  /** The fields that the schema names here. */
  names: readonly string[];
  /** Text is allowed, and not only some listed words, as in "a number, or `auto`". */
  takesAnyText: boolean;
  takesEmptyText: boolean;
  field: (name: string) => Wanted;
  element: () => Wanted;
}

const NOT_TEXT = { type: TYPES.filter((type) => type !== 'string') };

/** With no schema, anything is wanted. */
export function wantedBy(schema: JsonText = '{}'): Wanted {
  // An outline knows types only. So each question about text gets an outline of its own, of a
  // copy in which the parts that answer no take no text at all.
  const outlineWith = (demandOf: (part: SchemaObject) => object | false): Outline => {
    const root = JSON.parse(schema) as object;
    eachSchema(root, (part) => {
      const demand = demandOf(part);
      if (demand) part.allOf = [part.allOf ?? [], demand].flat();
    });
    return outlineOfSchema(root, { left: Infinity });
  };
  return wanted([
    outlineWith(namingRequired),
    outlineWith((part) => listedValues(part) !== undefined && NOT_TEXT),
    outlineWith((part) => refusesEmptyText(part) && NOT_TEXT),
  ]);
}

/** Whether the schema rules out text here, and allows this type. */
export function asksFor({ types, takesAnyText }: Wanted, type: Type): boolean {
  return !takesAnyText && types.includes(type);
}

function wanted(outlines: Outline[]): Wanted {
  const [whole, anyText, emptyText] = outlines as [Outline, Outline, Outline];
  return {
    types: whole.types,
    names: whole.names,
    takesAnyText: anyText.types.includes('string'),
    takesEmptyText: emptyText.types.includes('string'),
    field: (name) => wanted(outlines.map((outline) => outline.field(name))),
    element: () => wanted(outlines.map((outline) => outline.element())),
  };
}

/** An outline's names are those under `properties`, and a short schema has only `required`. */
function namingRequired({ required }: SchemaObject): object | false {
  if (!Array.isArray(required)) return false;
  return { properties: Object.fromEntries(required.map((name) => [String(name), true])) };
}

function listedValues(part: SchemaObject): unknown[] | undefined {
  if ('const' in part) return [part.const];
  return Array.isArray(part.enum) ? part.enum : undefined;
}

function refusesEmptyText(part: SchemaObject): boolean {
  const { format, minLength, pattern } = part;
  if (format !== undefined || Number(minLength) > 0) return true;
  if (listedValues(part)?.includes('') === false) return true;
  try {
    return typeof pattern === 'string' && !new RegExp(pattern).test('');
  } catch {
    // A pattern in a syntax that JavaScript lacks is left to the gateway.
    return false;
  }
}
