import type { ModelRequest, Reply } from '../providers/exchange.js';
import type { Meaning } from './tool.js';

/** The start of a conversation, which takes the place of all before it. */
export interface Opening {
  type: 'opening';
  request: ModelRequest;
  /** Of the request's tools, in their order. */
  meanings?: Meaning[];
  /** It asks for notes on the conversation before it, from which the next one starts. */
  summary?: true;
  /** It leaves part of the task to `read`. */
  partial?: true;
  /** The context that it was made to fit, where a provider found an earlier request too long. */
  contextTokens?: number;
}

/** What a model saw and did in one attempt. The loop can go on from any number of these. */
export type Entry =
  | Opening
  | { type: 'reply'; reply: Reply }
  /** The call may have been sent. With no `outcome` after it, nobody knows what it did. */
  | { type: 'sending'; callId: string }
  /** `name` is what the model called, and `tool` the one that it reached that way, if another. */
  | { type: 'outcome'; callId: string; name: string; tool?: string; text: string }
  /** Our own words to the model, such as to go on from where it was cut. */
  | { type: 'prompt'; text: string };

export interface Transcript {
  /** What had been saved when this process took the attempt up. */
  saved: Entry[];
  /** Saves them together. Throws if the attempt is no longer this process's to work on. */
  append(entries: Entry[]): Promise<void>;
}
