// The few kinds of field that a form has. Every JSON Schema is brought down to these.
import type { JsonText } from '../../src/base/json-text.js';

export type Shape = Notes &
  (
    | { kind: 'text'; look: 'line' | 'long' | 'secret'; format?: string }
    | { kind: 'number'; whole: boolean }
    | { kind: 'flag' }
    | { kind: 'choice'; options: Option[] }
    | { kind: 'choices'; options: Option[] }
    /** What no field can show is typed as JSON. */
    | { kind: 'json'; isList?: boolean }
    | { kind: 'object'; fields: Member[] }
    /** An object whose keys are the person's to choose. */
    | { kind: 'map'; value: Shape }
    | { kind: 'list'; item: Shape }
    | { kind: 'union'; branches: Shape[] }
  );

export type ShapeOf<Kind extends Shape['kind']> = Extract<Shape, { kind: Kind }>;

export interface Notes {
  title?: string;
  description?: string;
  /** The schema's `default`. */
  fallback?: JsonText;
  example?: JsonText;
  nullable?: boolean;
}

export interface Option {
  label: string;
  json: JsonText;
}

export interface Member {
  key: string;
  required: boolean;
  shape: Shape;
  /** It is given some other way, so it is neither shown nor sent. */
  hidden?: boolean;
}

/** With the fields at these paths hidden. The others keep their places, and so what was typed. */
export function hiding(shape: Shape, paths: readonly (readonly string[])[]): Shape {
  if (shape.kind !== 'object' || paths.length === 0) return shape;
  const fields = shape.fields.map((field): Member => {
    const below = paths.filter(([key]) => key === field.key).map((path) => path.slice(1));
    const hidden = below.some((path) => path.length === 0);
    return { ...field, hidden, shape: hiding(field.shape, below) };
  });
  return { ...shape, fields };
}

/** The one value that a choice can have. `true` is left to the person, as it may mean "I agree". */
export function constantOf(shape: Shape): JsonText | undefined {
  if (shape.kind !== 'choice' || shape.options.length + Number(!!shape.nullable) !== 1)
    return undefined;
  const json = shape.options[0]?.json ?? 'null';
  return json === 'true' ? undefined : json;
}

/** `max_steps` and `maxSteps` read as "Max steps". */
export function wordsOf(key: string): string {
  const words = key
    .replace(/(\p{Ll})(\p{Lu})(?=\p{Ll})/gu, (_, a: string, b: string) => `${a} ${b.toLowerCase()}`)
    .replace(/_+/g, ' ')
    .replace(/\b(id|url|uri|api|json|csv|http|mcp)\b/g, (short) => short.toUpperCase())
    .trim();
  return words === '' ? JSON.stringify(key) : words.replace(/^./u, (it) => it.toUpperCase());
}

/** A value as a person would say it. */
export function labelOf(json: JsonText): string {
  if (json === '""') return '(empty)';
  if (json.startsWith('"')) return JSON.parse(json) as string;
  return json === 'true' ? 'Yes' : json === 'false' ? 'No' : json;
}
