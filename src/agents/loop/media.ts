// A model would get a picture as base64 text, which tells it nothing and can fill its context.
import {
  arrayOf,
  elements,
  type JsonText,
  members,
  objectOf,
  textAt,
} from '../../base/json-text.js';
import { withoutPrefix } from '../../work/toolbox/names.js';
import { isServed } from './deferring.js';

const HOLDS_BYTES = /"(image|audio|blob|base64)"/;

export function mayGiveMedia(subcommand: string): boolean {
  return isServed(subcommand) || withoutPrefix(subcommand) === 'skill';
}

/** The envelope of such a subcommand, with a note in the place of each picture, sound or file. */
export function withoutMedia(envelope: JsonText): JsonText {
  if (!HOLDS_BYTES.test(envelope)) return envelope;
  const fields = members(envelope)!;
  const data = members(fields.get('data') ?? '');
  if (data?.get('encoding') === '"base64"' && data.get('content')?.startsWith('"')) {
    data.set('omitted', omitted(data.get('content')!));
    for (const key of ['content', 'encoding', 'next_offset']) data.delete(key);
    return objectOf(fields.set('data', objectOf(data)));
  }
  const blocks = elements(data?.get('content') ?? '') ?? [];
  const payloads = blocks.map(bytesIn);
  const first = payloads.find((payload) => payload !== undefined);
  if (!data || !first) return envelope;
  data.set(
    'content',
    arrayOf(blocks.map((it, at) => (payloads[at] ? noteOf(it, payloads[at]) : it))),
  );
  // Some servers give all of it a second time there.
  if (data.get('structuredContent')?.includes(first)) data.delete('structuredContent');
  return objectOf(fields.set('data', objectOf(data)));
}

function bytesIn(block: JsonText): JsonText | undefined {
  const type = textAt(block, ['type']);
  if (type === '"resource"') return textAt(block, ['resource', 'blob']);
  return type === '"image"' || type === '"audio"' ? textAt(block, ['data']) : undefined;
}

function noteOf(block: JsonText, base64: JsonText): JsonText {
  const about = members(textAt(block, ['resource']) ?? block)!;
  const kept = [...about].filter(([key]) => key === 'mimeType' || key === 'uri');
  return objectOf([['type', textAt(block, ['type'])!], ...kept, ['omitted', omitted(base64)]]);
}

function omitted(base64: JsonText): JsonText {
  return `"About ${Math.round((base64.length * 3) / 4)} bytes, which cannot be shown to you."`;
}
