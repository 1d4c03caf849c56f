import type { JsonText } from '../../base/json-text.js';
import type { Work } from '../../runs/core/change.js';
import type { DecisionsInAdvance } from '../../runs/start/in-advance.js';
import type { RunRequest } from '../../runs/start/describe.js';

/** A message as a client sent it, with its text parts joined. */
export interface SentMessage {
  id?: string;
  role: string;
  content: string;
}

/** What a runner may say of a turn's run, as it may of any run. */
export interface TurnOptions extends Omit<RunRequest, 'input'> {
  agent?: string;
  decisions?: DecisionsInAdvance;
}

export interface TurnRequest {
  /** With no id, the turn begins a thread. */
  thread: { id: string | undefined; subjectId?: string };
  /** A pipeline or a hosted agent. It comes before the one that `options` names. */
  agent?: string;
  origin: 'ai_sdk' | 'ag_ui' | 'a2a';
  /** All that the client sent, whether or not the thread has them. */
  messages: SentMessage[];
  /** The run's new messages carry their ids, as `messageId`. */
  keepIds?: true;
  /** The client's id for this request. A repeat of it gets the same turn. */
  requestKey?: string;
  state?: JsonText;
  /** Replaces the last turn. `messageId` is the message that the client wants replaced. */
  regenerate?: { messageId?: string };
  options?: TurnOptions;
  /** More to store with the new run, in its transaction. A repeat does not call it. */
  alongside?: Work<void>;
}

/** `approved: false` also declines an input gate. */
export interface SentAnswer {
  /** May be left out while just one question is open. */
  questionId?: string;
  approved?: boolean;
  comment?: string;
  /** An input gate's answer; or, to any other question, the likes of `{approved, comment}`. */
  value?: JsonText;
  /** Plain words, in place of the others. */
  text?: string;
  /** The client's id for an answer with no `questionId`, whose repeat must not answer the next. */
  key?: string;
}
