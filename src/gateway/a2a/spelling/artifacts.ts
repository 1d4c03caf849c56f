import { elements, type JsonText, members, raw, stringIn } from '../../../base/json-text.js';
import type { Surface } from '../../../threads/conversation/item.js';
import type { Artifact, Part } from './wire.js';

export const A2UI_TYPE = 'application/a2ui+json';
const FILE_FIELDS = ['filename', 'media_type', 'url', 'base64', 'text'];

/** Every text of a turn is this one artifact, so the answer replaces a text that was not it. */
export function answerArtifact(text: string): Artifact {
  return { artifactId: 'answer', name: 'answer', parts: [{ text }] };
}

export function isAnswer({ artifactId }: Artifact): boolean {
  return artifactId === 'answer';
}

export function surfaceArtifact({ id, messages }: Surface): Artifact {
  // A part of 0.3 has no media type, so its renderers look in the metadata.
  const part = { data: raw(messages), mediaType: A2UI_TYPE, metadata: { mimeType: A2UI_TYPE } };
  return { artifactId: id, name: 'a2ui', parts: [part] };
}

/** The files that an output lists under `files`, and then the whole of it. */
export function outputArtifacts(output: JsonText | undefined): Artifact[] {
  if (output === undefined || output === 'null') return [];
  const files = (elements(members(output)?.get('files') ?? '[]') ?? []).flatMap(filePart);
  const whole = { data: raw(output), mediaType: 'application/json' };
  return [
    ...files.map((part, at) => ({ artifactId: `file-${at}`, name: part.filename, parts: [part] })),
    { artifactId: 'output', name: 'output', parts: [whole] },
  ];
}

/** `{filename, media_type?}` with a `url`, `base64` or `text`. Anything else is no file. */
function filePart(entry: JsonText): (Part & { filename: string })[] {
  const fields = members(entry);
  const [filename, mediaType, url, base64, text] = FILE_FIELDS.map((name) =>
    stringIn(fields?.get(name)),
  );
  if (!filename) return [];
  if (url) return [{ filename, mediaType, url }];
  const bytes = base64 ?? (text === undefined ? undefined : Buffer.from(text).toString('base64'));
  return bytes === undefined ? [] : [{ filename, mediaType, raw: bytes }];
}
