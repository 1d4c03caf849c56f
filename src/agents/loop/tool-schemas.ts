// A tool's arguments are always an object. What a pipeline's schema describes need not be.
import { type JsonText, members, objectOf } from '../../base/json-text.js';

const REFERS = /"\$(ref|dynamicRef|recursiveRef)"/;

/** The schema of an object that has a value of `schema` under `key`. */
export function wrapped(key: string, schema: JsonText): JsonText {
  const inner = members(schema) ?? new Map<string, JsonText>();
  const draft = inner.get('$schema');
  inner.delete('$schema');
  // With an id of its own, its `#` goes on meaning itself and not the wrapper.
  if (REFERS.test(schema) && !inner.has('$id')) inner.set('$id', '"urn:murmur:inner"');
  const outer: [string, JsonText][] = [
    ['type', '"object"'],
    ['required', JSON.stringify([key])],
    ['properties', objectOf([[key, objectOf(inner)]])],
  ];
  return objectOf(draft === undefined ? outer : [['$schema', draft], ...outer]);
}

/** The schema as that of a tool's arguments, if what it describes is an object. */
export function asObject(schema: JsonText): JsonText | undefined {
  const fields = members(schema) ?? new Map<string, JsonText>();
  const type = fields.get('type');
  if (type !== undefined) return type === '"object"' ? schema : undefined;
  const implied = fields.size === 0 || fields.has('properties') || fields.has('required');
  return implied ? objectOf([['type', '"object"'], ...fields]) : undefined;
}

/** Whether the output is just `{content}`, so that plain text can be the answer. */
export function isPlainText(outputSchema: JsonText): boolean {
  if (!outputSchema.includes('"content"')) return false;
  const { properties = {}, required = [] } = JSON.parse(outputSchema) as {
    properties?: Record<string, { type?: unknown }>;
    required?: string[];
  };
  const isAlone = [...Object.keys(properties), ...required].every((key) => key === 'content');
  return isAlone && properties.content?.type === 'string';
}
