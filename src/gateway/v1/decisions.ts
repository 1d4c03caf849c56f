// From the fields of a /v1 request to the decisions that it holds.
import type { Static } from '@sinclair/typebox';
import { invalidField } from '../../base/errors.js';
import { elements, entries, type JsonText } from '../../base/json-text.js';
import type { Decision } from '../../runs/decisions/decision.js';
import { type Decisions, DECISIONS_SPELLINGS } from './start-schemas.js';

const DECIDING = new Set(['action', 'payload', 'result', 'target_id', ...DECISIONS_SPELLINGS]);

/** `given` is the field `name` of the request, which has passed its schema. */
export function readDecisions(
  request: JsonText,
  name: string,
  given: Static<typeof Decisions>,
): Decision[] {
  const texts = elements(unambiguousFields(request, '').get(name) ?? '[]') ?? [];
  return given.map(({ target_id, action, decision_id }, at) => {
    const fields = unambiguousFields(texts[at]!, `${name}/${at}/`);
    return {
      action: action === 'cancel' ? 'reject' : 'resume',
      payload: fields.get('result'),
      payloadPointer: `/${name}/${at}/result`,
      comment: fields.get('comment'),
      target: target_id,
      key: decision_id ?? undefined,
    };
  });
}

/** Parsers differ on which of two equal keys counts, so a field that decides may have one value. */
export function unambiguousFields(object: JsonText, place: string): Map<string, JsonText> {
  const fields = new Map<string, JsonText>();
  for (const [key, text] of entries(object)!) {
    if (DECIDING.has(key) && (fields.get(key) ?? text) !== text) {
      throw invalidField(place + key, 'is given twice, with different values');
    }
    fields.set(key, text);
  }
  return fields;
}
