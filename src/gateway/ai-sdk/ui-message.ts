// A thread as the messages that a client would hold after streaming it.
import type { Answered, Asked, Item } from '../../threads/conversation/item.js';
import type { TurnQuery } from '../../threads/store/turns.js';
import { answerIdOf } from '../../threads/turn.js';
import { isUnderWay, type PastTurn, readHistory } from '../chat-history.js';
import type { Call } from '../route.js';
import {
  dataPartOf,
  endingOf,
  type Metadata,
  metadataOf,
  needsApproval,
  questionCallOf,
  questionResultOf,
  toolCallOf,
  toolResultOf,
} from './parts.js';

export interface UiMessage {
  id: string;
  role: string;
  metadata?: Metadata;
  parts: object[];
}

export async function uiMessagesOf(
  call: Call,
  query: TurnQuery,
): Promise<{ messages: UiMessage[]; nextCursor?: string }> {
  const { messages, nextCursor } = await readHistory(call, query, messagesOf);
  return { messages, nextCursor };
}

function messagesOf(past: PastTurn): UiMessage[] {
  const { turn, items } = past;
  const sent = past.sent.map(({ id, role, content: text }) => {
    return { id, role, parts: [{ type: 'text', text }] };
  });
  // Resuming gives an answer that is under way, and older clients add it to what they hold.
  if (isUnderWay(past)) return sent;
  return [...sent, answerMessage(answerIdOf(turn.runId), metadataOf(turn), items)];
}

function answerMessage(id: string, metadata: Metadata, items: Item[]): UiMessage {
  const parts: object[] = [{ type: 'step-start' }];
  const texts = new Map<string, { type: 'text'; text: string; state: 'done' }>();
  const progress = items.findLast((item) => item.kind === 'progress');
  if (progress) parts.push(dataPartOf(progress)!);
  for (const item of items) {
    if (item.kind === 'text') {
      if (!texts.has(item.id)) {
        texts.set(item.id, { type: 'text', text: '', state: 'done' });
        parts.push(texts.get(item.id)!);
      }
      texts.get(item.id)!.text += item.delta;
    } else if (item.kind === 'tool') {
      parts.push({ type: 'dynamic-tool', ...toolCallOf(item), ...toolResultOf(item) });
    } else if (item.kind === 'answered') {
      // As in the stream, an answer is never in the last step.
      parts.push(answeredPart(item), { type: 'step-start' });
    } else if (item.kind === 'pause') {
      parts.push(...item.questions.map(openPart));
      metadata = { ...metadata, status: 'waiting' };
    } else if (item.kind === 'ui' || item.kind === 'end') {
      const part = dataPartOf(item);
      if (part) parts.push(part);
      if (item.kind === 'end') metadata = { ...metadata, ...endingOf(item) };
    }
  }
  return { id, role: 'assistant', metadata, parts };
}

function openPart(asked: Asked): object {
  const call = { type: 'dynamic-tool', ...questionCallOf(asked) };
  if (!needsApproval(asked)) return { ...call, state: 'input-available' };
  return { ...call, state: 'approval-requested', approval: { id: asked.id } };
}

function answeredPart({ question, answer }: Answered): object {
  const decided = needsApproval(question) && answer.outcome !== 'closed';
  const approved = answer.outcome === 'approved';
  return {
    type: 'dynamic-tool',
    ...questionCallOf(question),
    ...questionResultOf(question, answer),
    providerExecuted: true,
    approval: decided ? { id: question.id, approved, reason: answer.comment } : undefined,
  };
}
