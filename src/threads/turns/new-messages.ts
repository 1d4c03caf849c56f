// Clients send the whole conversation each time, as they remember it. These rules find what is new.
import { MurmurError } from '../../base/errors.js';
import { type Limits, requireSize } from '../../base/limits.js';
import type { Said } from '../store/said.js';
import { isLabel, requireLabel } from '../thread.js';
import type { SentMessage } from './request.js';

// What a message takes in the input besides its text.
const OVERHEAD_BYTES = 32;

export interface Sayings {
  /** Part of this turn, and not new: the history that a client brings to a new thread. */
  brought: Said[];
  /** At least one, and all of them the user's. */
  fresh: Said[];
}

export function lastQuestion<Message extends { role: string }>(
  messages: Message[],
): Message | undefined {
  return messages.findLast(({ role }) => role === 'user');
}

function noNewMessage(): MurmurError {
  const message = "There is nothing to answer: the last message must be a user's, and have text.";
  return new MurmurError('invalid', 'no_new_message', message);
}

/** Throws unless this can be the message that a turn answers. */
export function asQuestion(sent: SentMessage | undefined, limits: Limits): Said {
  if (sent?.role !== 'user' || sent.content.trim() === '') throw noNewMessage();
  requireSize('The message', sent.content, limits, 'messageBytes');
  const id = sent.id || undefined;
  requireLabel("The message's id", id);
  return { id, role: 'user', content: sent.content };
}

/** `history` is undefined for a new thread, which takes the client's messages of these `roles`. */
export function sayingsOf(
  sent: SentMessage[],
  history: Said[] | undefined,
  roles: readonly string[],
  limits: Limits,
): Sayings {
  const at = sent.findLastIndex(({ role }) => role === 'user' || role === 'assistant');
  const fresh = [asQuestion(sent[at], limits)];
  const unanswered = sent.findLastIndex(({ role }) => role === 'assistant') + 1;
  const before = kept(sent.slice(unanswered, at), ['user']);
  const untaken = before.slice(history ? takenOf(before, history) : 0);
  // One that does not fit was refused in its time, and must not stop the chat for good.
  let room = limits.messageBytes - Buffer.byteLength(fresh[0]!.content);
  const fitting = untaken.reverse().filter(({ content }) => {
    const bytes = Buffer.byteLength(content) + OVERHEAD_BYTES;
    if (bytes > room) return false;
    room -= bytes;
    return true;
  });
  const earlier = sent.filter(({ role }, place) => place < unanswered || role !== 'user');
  return { brought: history ? [] : kept(earlier, roles), fresh: [...fitting.reverse(), ...fresh] };
}

function kept(sent: SentMessage[], roles: readonly string[]): Said[] {
  return sent
    .filter(({ role, content }) => roles.includes(role) && content.trim() !== '')
    .map(({ id, role, content }) => ({
      id: id !== undefined && isLabel(id) ? id : undefined,
      role: role as Said['role'],
      content,
    }));
}

/** How many of these the thread has had: by their ids, or by its last if the client's ids differ. */
function takenOf(messages: Said[], history: Said[]): number {
  const ids = new Set(history.map(({ id }) => id));
  const last = lastQuestion(history);
  const lastKnown = messages.findLastIndex(({ id }) => id !== undefined && ids.has(id));
  if (lastKnown >= 0 && messages[lastKnown]!.id === last?.id) return lastKnown + 1;
  return (
    Math.max(
      lastKnown,
      messages.findLastIndex(({ content }) => content === last?.content),
    ) + 1
  );
}

/** The newest that fit. One that is too large by itself is left out, and so are all before it. */
export function newestThatFit(messages: Said[], maxBytes: number): Said[] {
  let room = maxBytes;
  const lastOut = messages.findLastIndex(
    ({ role, content }) => (room -= Buffer.byteLength(JSON.stringify({ role, content })) + 1) < 0,
  );
  return messages.slice(lastOut + 1);
}
