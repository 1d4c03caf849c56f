import { compact, elements, type JsonText, members, raw, toJson } from '../../base/json-text.js';
import { type Mask, maskOf } from '../../redaction/mask.js';
import { notMcp } from './fault.js';

const TOOL_FAILED =
  'The tool reports an error, which data.content explains. It may have acted in part.';

/** A result of `tools/call` as our envelope. Its parts are copied as they were written. */
export function replyOf(
  result: JsonText,
  mask: Mask = maskOf([]),
  notice?: string,
): { ok: boolean; text: JsonText } {
  const fields = members(compact(result));
  const given = (name: string): JsonText | undefined =>
    fields?.get(name) === 'null' ? undefined : fields?.get(name);
  const [content = '[]', structured] = [given('content'), given('structuredContent')];
  // A server that sends its answer under another name must not seem to have had nothing to say.
  const isElsewhere =
    !fields?.has('content') && !structured && [...(fields?.keys() ?? [])].some(isForeign);
  if (!elements(content) || isElsewhere) throw notMcp('its result has no list as its `content`');
  const data = {
    notice,
    content: raw(mask.json(content)),
    structuredContent: structured && raw(mask.json(structured)),
  };
  if (given('isError') !== 'true') return { ok: true, text: toJson({ ok: true, data }) };
  const refusal = { ok: false, errors: ['tool_error'], message: TOOL_FAILED, data };
  return { ok: false, text: toJson(refusal) };
}

function isForeign(key: string): boolean {
  return !['structuredContent', 'isError', 'resultType', '_meta'].includes(key);
}
