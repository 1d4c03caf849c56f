// A conversation as the AI SDK's UI message stream.
//
// A client looks at the last step of its message to decide whether to send again. So the questions
// of a pause are put in the last step, and a step that holds an answer is never left as the last.
import type { Answered, Asked, End, Item, Pause } from '../../threads/conversation/item.js';
import {
  dataPartOf,
  endingOf,
  type Metadata,
  needsApproval,
  questionCallOf,
  questionResultOf,
  toolCallOf,
  type ToolResult,
  toolResultOf,
} from './parts.js';

/** Early releases of version 6 refuse a key that they do not know, and all refuse a null option. */
export interface Chunk {
  type: string;
  [field: string]: unknown;
}

/** What one reply has told its client so far. */
export interface Told {
  /** The questions that the client shows, and that this reply has not settled. */
  held: Set<string>;
  /** The client's last step has an answer in it. */
  needsStep: boolean;
  openText?: string;
  sawRejection?: true;
}

export function toldAtFirst(held: string[] = []): Told {
  return { held: new Set(held), needsStep: held.length > 0 };
}

/** A reply to answers has the id of the message that it continues: another would copy it. */
export function openingChunks(told: Told, messageId: string, metadata: Metadata): Chunk[] {
  const start = { type: 'start', messageId, messageMetadata: metadata };
  return told.needsStep ? [start] : [start, { type: 'start-step' }];
}

export function chunksOf(told: Told, item: Item): Chunk[] {
  switch (item.kind) {
    case 'text': {
      const { id, delta } = item;
      const start = told.openText === id ? [] : [...stepIfNeeded(told), { type: 'text-start', id }];
      told.openText = id;
      return [...start, { type: 'text-delta', id, delta }];
    }
    case 'text_end':
      told.openText = undefined;
      return [{ type: 'text-end', id: item.id }];
    case 'tool':
      return [
        ...stepIfNeeded(told),
        { type: 'tool-input-available', ...toolCallOf(item), dynamic: true },
        resultChunk(item.id, toolResultOf(item)),
      ];
    case 'progress':
      return [{ ...dataPartOf(item)! }];
    case 'ui':
      return [...stepIfNeeded(told), { ...dataPartOf(item)! }];
    case 'answered':
      return answeredChunks(told, item);
    case 'pause':
      return pauseChunks(told, item);
    case 'end':
      return endChunks(told, item);
  }
}

function stepIfNeeded(told: Told): Chunk[] {
  // A question that is still to be answered has to stay in the last step.
  if (!told.needsStep || told.held.size > 0) return [];
  told.needsStep = false;
  return [{ type: 'finish-step' }, { type: 'start-step' }];
}

function questionChunks(asked: Asked, providerExecuted?: true): Chunk[] {
  const call = questionCallOf(asked);
  const input = { type: 'tool-input-available', ...call, providerExecuted, dynamic: true };
  if (!needsApproval(asked)) return [input];
  return [input, { type: 'tool-approval-request', approvalId: asked.id, toolCallId: asked.id }];
}

function resultChunk(toolCallId: string, { state, ...result }: ToolResult): Chunk {
  const marks = state === 'output-denied' ? {} : { providerExecuted: true, dynamic: true };
  return { type: `tool-${state}`, toolCallId, ...result, ...marks };
}

function answeredChunks(told: Told, { question, answer }: Answered): Chunk[] {
  // Marked as done, or a replay would call the page's `onToolCall` for it again.
  const asking = told.held.delete(question.id) ? [] : questionChunks(question, true);
  told.needsStep = true;
  if (answer.outcome === 'rejected') told.sawRejection = true;
  return [...asking, resultChunk(question.id, questionResultOf(question, answer))];
}

function pauseChunks(told: Told, { questions }: Pause): Chunk[] {
  const fresh = questions.filter(({ id }) => !told.held.has(id));
  return [
    ...stepIfNeeded(told),
    ...fresh.flatMap((asked) => questionChunks(asked)),
    { type: 'finish-step' },
    { type: 'finish', finishReason: 'tool-calls', messageMetadata: { status: 'waiting' } },
  ];
}

function endChunks(told: Told, end: End): Chunk[] {
  const output = dataPartOf(end);
  const messageMetadata = endingOf(end);
  const closing = [
    ...stepIfNeeded(told),
    ...(output ? [{ ...output }] : []),
    { type: 'finish-step' },
  ];
  if (end.as === 'cancelled') {
    return [...closing, { type: 'finish', finishReason: 'other', messageMetadata }];
  }
  // A no that the client shows needs no more words. One from behind the scenes does.
  if (end.as === 'succeeded' || (end.as === 'rejected' && told.sawRejection)) {
    return [...closing, { type: 'finish', finishReason: 'stop', messageMetadata }];
  }
  return [
    ...closing,
    { type: 'message-metadata', messageMetadata },
    { type: 'error', errorText: end.message },
  ];
}
