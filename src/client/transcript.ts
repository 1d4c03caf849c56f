// What a hosted agent's model saw and did on a task, as the gateway gives it.
import type { Agent } from './types.js';

export type TranscriptEntry = { at: string } & (
  | {
      type: 'opening';
      /** It asks for notes, from which the next opening goes on. */
      summary?: true;
      system: string;
      messages: { role: 'user' | 'assistant'; text: string }[];
      tools: { name: string; description: string; input_schema: unknown }[];
    }
  | {
      type: 'reply';
      model: string;
      reasoning?: string;
      text: string;
      calls: { id: string; name: string; args: unknown }[];
      /** Tools whose calls were cut off. */
      unfinished: string[];
      end: 'stop' | 'length' | 'filtered' | 'cut';
      cause?: string;
      usage: { input_tokens: number; output_tokens: number; cost?: number };
    }
  | { type: 'outcome'; call_id: string; name: string; result: unknown }
  | { type: 'prompt'; text: string }
);

export interface TranscriptAttempt {
  number: number;
  agent: Agent;
  claimed_at: string;
  ended_at: string | null;
  outcome: string | null;
  entries: TranscriptEntry[];
}

export interface TranscriptPage {
  /** An attempt whose entries go on over two pages is on both. */
  attempts: TranscriptAttempt[];
  next_offset: number | null;
}
