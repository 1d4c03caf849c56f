// What clients of 0.3 need, beyond the SDK's translation.
import { elements, type JsonText, members, objectOf, raw, RawJson } from '../../base/json-text.js';
import { A2UI_TYPE, answerArtifact, isAnswer } from './spelling/artifacts.js';
import type { Part, StreamEvent, Task } from './spelling/wire.js';

/** A copy of a task or an event in which each data part is an object, as 0.3 has it. */
export function partsForLegacy<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(partsForLegacy) as Value;
  if (typeof value !== 'object' || value === null) return value;
  const fields = Object.entries(value).map(([key, it]: [string, unknown]) => [
    key,
    key === 'parts' ? (it as Part[]).flatMap(asObjects) : partsForLegacy(it),
  ]);
  return Object.fromEntries(fields) as Value;
}

function asObjects(part: Part): Part[] {
  const { data, mediaType } = part;
  if (!(data instanceof RawJson) || data.text.startsWith('{')) return [part];
  if (mediaType !== A2UI_TYPE) return [{ ...part, data: { value: data } }];
  return elements(data.text)!.map((message) => ({ ...part, data: raw(message) }));
}

/** 0.3 marks a stream's last event as `final`. The SDK leaves that off a question. */
export function markFinal(event: JsonText): JsonText {
  const fields = members(event)!;
  const key = fields.has('result') ? 'result' : 'statusUpdate';
  return objectOf(fields.set(key, objectOf(members(fields.get(key)!)!.set('final', 'true'))));
}

/**
 * The stock client of 0.3 drops `append` on HTTP+JSON, so there each update holds the whole text.
 * One is sent when the text has grown by a quarter, which keeps their sum to six times its length.
 */
export function wholeTexts(snapshot: Task): (event: StreamEvent) => StreamEvent[] {
  let text = snapshot.artifacts.find(isAnswer)?.parts[0]?.text ?? '';
  let sentLength = text.length;
  return (event) => {
    const chunk = event.artifactUpdate;
    if (!chunk || !isAnswer(chunk.artifact)) return [event];
    text = (chunk.append ? text : '') + chunk.artifact.parts[0]!.text!;
    if (chunk.append && !chunk.lastChunk && text.length < sentLength * 1.25) return [];
    sentLength = text.length;
    return [{ artifactUpdate: { ...chunk, artifact: answerArtifact(text), append: false } }];
  };
}
