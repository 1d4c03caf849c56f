// What a chat client says of its turn's run, in the words of `POST /v1/runs`.
import { Type } from '@sinclair/typebox';
import { type JsonText, members, objectOf } from '../base/json-text.js';
import type { TurnOptions } from '../threads/turns/request.js';
import { checkBody } from './request.js';
import { commonRequest, decisionsInAdvance, spelledField } from './v1/new-run.js';
import { ChatStart, SPELLINGS } from './v1/start-schemas.js';

/** Each protocol has its own place for the messages, the state and the thread. */
export const TurnFields = Type.Omit(ChatStart, [
  'messages',
  'state',
  'origin',
  ...SPELLINGS.thread,
]);

/** `text` is a body, `forwardedProps` or `metadata`. Clients put more there, which is ignored. */
export function turnOptions(text: JsonText | undefined): TurnOptions {
  const fields = [...(members(text ?? '{}') ?? [])];
  const known = objectOf(fields.filter(([name]) => Object.hasOwn(TurnFields.properties, name)));
  const body = checkBody(TurnFields, JSON.parse(known), known.length);
  return {
    ...commonRequest(body),
    agent: spelledField(body, 'pipeline'),
    decisions: decisionsInAdvance(body, known),
  };
}
