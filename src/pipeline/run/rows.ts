// What a subtask with steps puts out for each of its elements.
import { type JsonText, objectOf } from '../../base/json-text.js';
import type { Subtask } from '../model/model.js';

export type RowEnd =
  | { status: 'done' | 'stopped' | 'rejected'; reason?: undefined }
  | { status: 'failed'; reason: string };

/** `outputOf` gives the output of a step that is to be shown. */
export function rowOf(
  { forEach, steps }: Subtask,
  element: JsonText,
  { status, reason }: RowEnd,
  outputOf: (step: string) => JsonText | undefined,
): JsonText {
  const fields: [string, JsonText | undefined][] = [
    [forEach!.bindAs, element],
    ['status', JSON.stringify(status)],
    ['reason', reason && JSON.stringify(reason)],
    ...steps.map((id): [string, JsonText | undefined] => [id, outputOf(id)]),
  ];
  return objectOf(fields.filter((field): field is [string, JsonText] => field[1] !== undefined));
}
