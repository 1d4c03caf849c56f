import { type JsonText, members, raw, stringIn } from '../../../base/json-text.js';
import type { Answered, Item } from '../../../threads/conversation/item.js';
import type { Turn } from '../../../threads/turn.js';
import { answerArtifact, outputArtifacts, surfaceArtifact } from './artifacts.js';
import { questionMessage, statusAfter } from './status.js';
import type { Artifact, Ids, Message, Part, Status, Task } from './wire.js';

/** A message of the user's that began a turn. */
export interface Sent {
  id: string;
  content: string;
}

/** A turn as one whole task. Its state is that of the last item. */
export function taskOf(turn: Turn, items: Item[], sent: Sent[] = []): Task {
  const ids = idsOf(turn);
  const began = sent.map(({ id, content }) => userMessage(ids, id, [{ text: content }]));
  const since = items.flatMap((item) => (item.kind === 'answered' ? exchangeOf(ids, item) : []));
  return {
    id: turn.runId,
    contextId: turn.threadId,
    status: statusOf(turn, items),
    artifacts: artifactsOf(items),
    history: [...began, ...since],
    metadata: { pipelineId: turn.pipelineId },
  };
}

export function idsOf({ runId, threadId }: Turn): Ids {
  return { taskId: runId, contextId: threadId };
}

function statusOf(turn: Turn, items: Item[]): Status {
  const told = items.findLast(({ kind }) => ['progress', 'pause', 'end'].includes(kind));
  if (told) return statusAfter(idsOf(turn), told, turn.updatedAt);
  const state = turn.status === 'queued' ? 'TASK_STATE_SUBMITTED' : 'TASK_STATE_WORKING';
  return { state, timestamp: turn.updatedAt.toISOString() };
}

function artifactsOf(items: Item[]): Artifact[] {
  const end = items.find((item) => item.kind === 'end');
  const deltas = items.filter((item) => item.kind === 'text');
  const newest = deltas.filter(({ id }) => id === deltas.at(-1)!.id).map(({ delta }) => delta);
  // Text that a turn broke off in is no answer.
  const text = end ? end.content : newest.join('');
  return [
    ...(text ? [answerArtifact(text)] : []),
    ...items.filter((item) => item.kind === 'ui').map(surfaceArtifact),
    ...outputArtifacts(end?.output),
  ];
}

function exchangeOf(ids: Ids, { question, answer }: Answered): Message[] {
  const asked = questionMessage(ids, [question]);
  if (answer.outcome === 'closed') return [asked];
  const { outcome, comment, value, messageId = `${question.id}-answer` } = answer;
  const parts =
    value === undefined
      ? [{ data: { approved: outcome !== 'rejected', comment } }]
      : partsOf(value);
  return [asked, userMessage(ids, messageId, parts)];
}

/** An answer in words fills the only field of its gate's schema, and is shown as words again. */
function partsOf(value: JsonText): Part[] {
  const fields = members(value);
  const text = stringIn(fields?.size === 1 ? [...fields.values()][0] : value);
  if (!text) return [{ data: raw(value) }];
  return fields ? [{ text }, { data: raw(value) }] : [{ text }];
}

function userMessage(ids: Ids, messageId: string, parts: Part[]): Message {
  return { ...ids, messageId, role: 'ROLE_USER', parts };
}
