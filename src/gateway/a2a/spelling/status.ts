import { type JsonText, raw, type RawJson } from '../../../base/json-text.js';
import type { Asked, End, Item } from '../../../threads/conversation/item.js';
import type { Ids, Message, Part, State, Status } from './wire.js';

const ENDINGS: Record<End['as'], State> = {
  succeeded: 'TASK_STATE_COMPLETED',
  rejected: 'TASK_STATE_REJECTED',
  failed: 'TASK_STATE_FAILED',
  // A2A has no state for work that only an operator can set going again.
  stalled: 'TASK_STATE_FAILED',
  cancelled: 'TASK_STATE_CANCELED',
};

/** The task's status once this item has happened. */
export function statusAfter(ids: Ids, item: Item, at: Date): Status {
  const timestamp = at.toISOString();
  const said = (state: State, name: string, parts: Part[]): Status => {
    const messageId = `${ids.taskId}-${name}`;
    return { state, timestamp, message: { ...ids, messageId, role: 'ROLE_AGENT', parts } };
  };
  switch (item.kind) {
    case 'progress': {
      const state = item.status === 'queued' ? 'TASK_STATE_SUBMITTED' : 'TASK_STATE_WORKING';
      return said(state, `progress-${at.getTime()}`, [{ data: { subtasks: item.subtasks } }]);
    }
    case 'tool': {
      const { id, name, ok, input, output } = item;
      const tool = { name, ok, input: rawIfAny(input), output: rawIfAny(output) };
      return said('TASK_STATE_WORKING', id, [{ data: { tool } }]);
    }
    case 'pause': {
      const message = questionMessage(ids, item.questions);
      return { state: 'TASK_STATE_INPUT_REQUIRED', timestamp, message };
    }
    case 'end':
      return item.message === undefined
        ? { state: ENDINGS[item.as], timestamp }
        : said(ENDINGS[item.as], 'end', [{ text: item.message }, { data: { code: item.code } }]);
    default:
      return { state: 'TASK_STATE_WORKING', timestamp };
  }
}

/** The questions in words, for a person or a model, and as data, for a program. */
export function questionMessage(ids: Ids, asked: Asked[]): Message {
  const questions = asked.map(({ input, schema, expiresAt, ...question }) => ({
    ...question,
    input: rawIfAny(input),
    schema: rawIfAny(schema),
    expiresAt: expiresAt.toISOString(),
  }));
  const text = asked.map(({ question }) => question).join('\n');
  const parts = [{ text }, { data: { questions } }];
  return { ...ids, messageId: `${asked[0]!.id}-question`, role: 'ROLE_AGENT', parts };
}

function rawIfAny(text: JsonText | undefined): RawJson | undefined {
  return text === undefined ? undefined : raw(text);
}
