// A run as a conversation. Every chat protocol spells these items, and has no rules of its own.
import type { JsonText } from '../../base/json-text.js';

/** Ids are the same on every replay. `pause` and `end` are last items: nothing follows them. */
export type Item = Text | TextEnd | Tool | Progress | Surface | Answered | Pause | End;

/**
 * One text is open at a time, and it is ended before any item but `progress`. Where a text turns
 * out not to be the answer, the answer follows as a text of its own. Only a question from other
 * work, which cannot wait, splits an answer into two texts.
 */
export interface Text {
  kind: 'text';
  id: string;
  /** Never empty. */
  delta: string;
}

export interface TextEnd {
  kind: 'text_end';
  id: string;
}

/** A call that has finished. A chat token is shown neither its input nor its output. */
export interface Tool {
  kind: 'tool';
  id: string;
  name: string;
  ok: boolean;
  input?: JsonText;
  output?: JsonText;
}

/** The counts as they are now, also in a replay. */
export interface Progress {
  kind: 'progress';
  status: 'queued' | 'running' | 'waiting' | 'stalled' | 'succeeded' | 'failed' | 'cancelled';
  subtasks: { id: string; status: string; total: number; done: number }[];
}

/** What an agent gave `show`: an array of A2UI messages. */
export interface Surface {
  kind: 'ui';
  id: string;
  messages: JsonText;
}

/** A question that has closed, told where it opened. */
export interface Answered {
  kind: 'answered';
  question: Asked;
  answer: Answer;
  /** It was named in `after`, so the client holds the question already. */
  known: boolean;
}

export interface Answer {
  /** `closed` is without an answer: its time ran out, or its work or its run ended. */
  outcome: 'approved' | 'rejected' | 'given' | 'closed';
  comment?: string;
  /** The client's id for the message that gave it. */
  messageId?: string;
  value?: JsonText;
}

export interface Pause {
  kind: 'pause';
  /** At least one. */
  questions: Asked[];
}

export interface End {
  kind: 'end';
  as: 'succeeded' | 'rejected' | 'failed' | 'cancelled' | 'stalled';
  /** The output's `content`, if that is a string. All of it has come as text. */
  content?: string;
  output?: JsonText;
  /** Both are set unless it succeeded. */
  code?: string;
  message?: string;
}

export interface Asked {
  id: string;
  kind: 'approval' | 'input' | 'ask';
  /** The gate's subtask, or the subcommand that is held. */
  name: string;
  question: string;
  /** A gate's input, or an ask's args. */
  input?: JsonText;
  /** For an input gate: what the answer must fit. */
  schema?: JsonText;
  expiresAt: Date;
}
