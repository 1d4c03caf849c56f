import { type JsonText, members, objectOf } from '../../base/json-text.js';
import { refusal } from '../refusal.js';

/** `outer` with `value` at `path`. `name` is how the user wrote that path. */
export function withField(
  outer: JsonText,
  path: string[],
  value: JsonText,
  name: string,
): JsonText {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  const fields = members(outer);
  if (!fields) throw refusal(`--input ${name} cannot be set in JSON that is not an object.`);
  return objectOf(fields.set(key, withField(fields.get(key) ?? '{}', rest, value, name)));
}
