// Where an attempt stands. It is worked out from the transcript's entries and nothing else, so a
// process that takes the attempt over stands where the last one did.
import type { Message, ModelRequest, Part, Reply, ToolCall } from '../providers/exchange.js';
import { withoutRepeat } from './repetition.js';
import { tokensIn, tokensOfRequest } from './tokens.js';
import type { Entry, Opening } from './transcript.js';

export interface Conversation {
  opening: Opening;
  /** Those after the opening's. */
  messages: Message[];
  /** How much of the context all that takes. */
  tokens: number;
  /** The last reply, until a prompt has answered it. */
  reply?: Reply;
  /** The calls of the last reply that have no outcome yet. */
  due: ToolCall[];
  /** Whether the first of those may have been sent. */
  sending: boolean;
  /** The text of the last reply, after that of the unfinished ones which it goes on from. */
  text: string;
  /** Whether the next reply goes on from `text`. */
  goesOn: boolean;
}

export interface History {
  /** The conversation in which the task is being done. */
  work?: Conversation;
  /** The one that summarises it, from then until the work has started afresh. */
  summary?: Conversation;
  /** The summary from which `work` started. */
  notes?: string;
  /** The subcommand calls of all conversations. */
  sent: { name: string; args: string; outcome: string }[];
  rounds: number;
  spentTokens: number;
  lastReply?: Reply;
}

export function historyOf(entries: Entry[]): History {
  const history: History = { sent: [], rounds: 0, spentTokens: 0 };
  for (const entry of entries) apply(history, entry);
  return history;
}

export function apply(history: History, entry: Entry): void {
  if (entry.type === 'opening') return open(history, entry);
  const now = (history.summary ?? history.work)!;
  if (entry.type === 'sending') now.sending = true;
  else if (entry.type === 'prompt') add(now, { role: 'user', text: entry.text });
  else if (entry.type === 'outcome') {
    const { callId, name, tool = name, text } = entry;
    const { args } = now.due.shift()!;
    if (now.sending) history.sent.push({ name: tool, args, outcome: text });
    now.sending = false;
    add(now, { role: 'tool', callId, name, text });
  } else {
    const { inputTokens, outputTokens } = entry.reply.usage;
    history.rounds++;
    history.spentTokens += inputTokens + outputTokens;
    history.lastReply = entry.reply;
    hear(now, entry.reply);
  }
}

export function textOf(parts: Part[]): string {
  return parts.map((part) => (part.type === 'text' ? part.text : '')).join('');
}

export function hasCalls({ parts }: Reply): boolean {
  return parts.some(({ type }) => type === 'call');
}

export function isFinished({ end, unfinished }: Reply): boolean {
  return end === 'stop' && unfinished.length === 0;
}

export function requestOf({ opening: { request }, messages }: Conversation): ModelRequest {
  return { ...request, messages: [...request.messages, ...messages] };
}

function open(history: History, opening: Opening): void {
  const tokens = tokensOfRequest(opening.request);
  const fresh = { opening, tokens, messages: [], due: [], sending: false, text: '', goesOn: false };
  if (opening.summary) history.summary = fresh;
  else {
    history.notes = history.summary?.text ?? history.notes;
    history.summary = undefined;
    history.work = fresh;
  }
}

function add(now: Conversation, message: Exclude<Message, { role: 'assistant' }>): void {
  now.messages.push(message);
  now.tokens += tokensIn(message.text);
  if (message.role === 'user') now.reply = undefined;
}

function hear(now: Conversation, reply: Reply): void {
  const { parts, model, usage } = reply;
  const [said, text] = [now.goesOn ? now.text : '', textOf(parts)];
  now.reply = reply;
  now.due = parts.filter((part) => part.type === 'call');
  now.text = said + withoutRepeat(said, text);
  now.goesOn = !isFinished(reply) && now.due.length === 0 && now.text !== '';
  // Providers refuse a turn that says nothing.
  if (now.due.length === 0 && text.trim() === '') return;
  now.messages.push({ role: 'assistant', parts, model });
  // The provider's own count mends our estimate.
  now.tokens = usage.inputTokens + usage.outputTokens;
}
