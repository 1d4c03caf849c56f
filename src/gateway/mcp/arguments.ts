import type { Static, TObject, TSchema } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import { type JsonText, members } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { requireDepth, unquote } from '../../pipeline/run/stringified.js';
import { problemsOf } from '../request.js';

/** A tool's arguments. Those that are advertised as objects are users' documents, and stay text. */
export type Arguments<Schema extends TObject> = {
  [Name in keyof Static<Schema>]: NonNullable<Static<Schema>[Name]> extends Record<string, unknown>
    ? JsonText
    : Static<Schema>[Name];
};

/** Reads arguments as hosts really send them. Some add their own, which are ignored. */
export function readArguments<Schema extends TObject>(
  schema: Schema,
  text: JsonText | undefined,
  limits: Limits,
): Arguments<Schema> {
  const given = isBlank(text) ? new Map<string, JsonText>() : members(unquote(text) ?? text);
  if (!given) throw badArguments('arguments must be an object');
  const read: Record<string, unknown> = {};
  const checked: Record<string, unknown> = {};
  for (const [name, property] of Object.entries(schema.properties)) {
    const field = given.get(name);
    if (field === undefined || (isBlank(field) && !schema.required?.includes(name))) continue;
    const isDocument = property.type === 'object';
    if (isDocument) requireDepth(name, field, limits);
    read[name] = isDocument ? field : plainValue(property, field);
    // A document is for the task's own schema to judge.
    checked[name] = isDocument ? {} : read[name];
  }
  const faults = problemsOf(schema, checked).map(
    ({ pointer, message }) => `${pointer.slice(1) || 'arguments'} ${message}`,
  );
  if (faults.length > 0) throw badArguments(faults.join('; '));
  return read as Arguments<Schema>;
}

/** How hosts and models leave an argument out. */
export function isBlank(text: JsonText | undefined): text is undefined | 'null' | '""' {
  return text === undefined || text === 'null' || text === '""';
}

/** Hosts put numbers and lists in quotes, and models send a list's one element by itself. */
function plainValue({ type }: TSchema, text: JsonText): unknown {
  const value: unknown = JSON.parse(type === 'string' ? text : (unquote(text) ?? text));
  return type === 'array' && typeof value === 'string' ? [value] : value;
}

export function badArguments(fault: string): MurmurError {
  return new MurmurError('invalid', 'bad_request', `${fault}: correct the call and make it again.`);
}
