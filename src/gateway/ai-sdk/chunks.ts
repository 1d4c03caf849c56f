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
  /** Why the client's answers were not taken. It reads nothing after an error, so this comes last. */
  refusal?: string;
}

export function toldAtFirst(held: string[] = [], refusal?: string): Told {
  return { held: new Set(held), needsStep: held.length > 0, refusal };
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
  // To ask again takes a refused answer out of the client's part, so that its page offers it anew.
  const toAsk = questions.filter(({ id }) => told.refusal !== undefined || !told.held.has(id));
  return [
    ...stepIfNeeded(told),
    ...toAsk.flatMap((asked) => questionChunks(asked)),
    ...lastChunks({ status: 'waiting' }, 'tool-calls', told.refusal),
  ];
}

function endChunks(told: Told, end: End): Chunk[] {
  const output = dataPartOf(end);
  const { as, message } = end;
  // A no that the client shows needs no more words. One from behind the scenes does.
  const isFault = as === 'failed' || as === 'stalled' || (as === 'rejected' && !told.sawRejection);
  const errorText = told.refusal ?? (isFault ? message : undefined);
  return [
    ...stepIfNeeded(told),
    ...(output ? [{ ...output }] : []),
    ...lastChunks(endingOf(end), as === 'cancelled' ? 'other' : 'stop', errorText),
  ];
}

function lastChunks(
  messageMetadata: Partial<Metadata>,
  finishReason: 'stop' | 'tool-calls' | 'other',
  errorText: string | undefined,
): Chunk[] {
  const step = { type: 'finish-step' };
  if (errorText === undefined) return [step, { type: 'finish', finishReason, messageMetadata }];
  return [step, { type: 'message-metadata', messageMetadata }, { type: 'error', errorText }];
}
