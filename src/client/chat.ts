// A chat, in the words of the AI SDK's UI messages. Only what Murmur sends is described.

export interface TurnFacts {
  run_id: string;
  thread_id: string;
  /** `waiting` is at a question. */
  status: 'running' | 'waiting' | 'succeeded' | 'failed' | 'stalled' | 'rejected' | 'cancelled';
  code?: string;
  message?: string;
}

/** A call of a subcommand. A question is one too, and has its words as `title`. */
export interface ChatCall {
  toolCallId: string;
  toolName: string;
  title?: string;
  input: unknown;
}

export type ChatCallState =
  'input-available' | 'approval-requested' | 'output-available' | 'output-error' | 'output-denied';

export type ChatPart =
  | { type: 'text'; text: string }
  | (ChatCall & {
      type: 'dynamic-tool';
      state: ChatCallState;
      output?: unknown;
      errorText?: string;
    })
  | { type: 'step-start' }
  | { type: `data-${string}`; id: string; data: unknown };

export interface ChatMessage {
  id: string;
  role: 'user' | 'assistant' | 'system';
  metadata?: TurnFacts;
  parts: ChatPart[];
}

export type ChatChunk =
  | { type: 'start'; messageId: string; messageMetadata: TurnFacts }
  | { type: 'start-step' | 'finish-step' }
  | { type: 'text-start' | 'text-end'; id: string }
  | { type: 'text-delta'; id: string; delta: string }
  | (ChatCall & { type: 'tool-input-available' })
  | { type: 'tool-approval-request' | 'tool-output-denied'; toolCallId: string }
  | { type: 'tool-output-available'; toolCallId: string; output: unknown }
  | { type: 'tool-output-error'; toolCallId: string; errorText: string }
  | { type: 'finish' | 'message-metadata'; messageMetadata: Partial<TurnFacts> }
  | { type: 'error'; errorText: string }
  | { type: `data-${string}`; id: string; data: unknown };

export interface NewTurn {
  /** A pipeline or a hosted agent. */
  agent: string;
  thread_id: string;
  /** The same thread and message id give the same turn, so a send can be repeated. */
  message_id: string;
  text: string;
}

/**
 * A stream ends when its turn does, or pauses at a question. It throws if it is cut short; the turn
 * goes on, as it does when `signal` is aborted. `threads.cancel` stops it.
 */
export interface ChatClient {
  send(turn: NewTurn, options?: { signal?: AbortSignal }): AsyncGenerator<ChatChunk, void>;
  /** The thread's last turn, from its start. */
  replay(threadId: string, options?: { signal?: AbortSignal }): AsyncGenerator<ChatChunk, void>;
  /** The newest turns, oldest first. An answer that is being written is left out. */
  messages(
    threadId: string,
    page?: { limit?: number; cursor?: string },
  ): Promise<{ messages: ChatMessage[]; next_cursor: string | null }>;
}
