// How a definition stands in `pipelines.definition`.
//
// During an upgrade, processes of 0.1.0 read that column too. They would pass over keys that they
// do not know, and so run a pipeline without its gates or checks. A definition with such keys is
// therefore wrapped: they find no `subtasks` in it, and throw.
import type { JsonText } from '../base/json-text.js';
import type { Pipeline } from '../pipeline/model/model.js';

// No definition begins like this, since `language` is not one of its keys.
const OPENING = '{"language":2,"definition":';

export function toStoredForm(definition: JsonText, { usesNewKeys }: Pipeline): JsonText {
  return usesNewKeys ? `${OPENING}${definition}}` : definition;
}

export function fromStoredForm(stored: JsonText): JsonText {
  return stored.startsWith(OPENING) ? stored.slice(OPENING.length, -1) : stored;
}
