import type { RunStatus } from '../../workflows/messages.js';

/** A run, as a part of its thread. */
export interface Turn {
  runId: string;
  threadId: string;
  subjectId?: string;
  pipelineKey: number;
  pipelineId: string;
  status: RunStatus;
  createdAt: Date;
  updatedAt: Date;
}

export interface Message {
  id: string;
  role: 'user' | 'assistant' | 'system';
  content: string;
  runId: string;
}

/** The id of the assistant's message, on every front. */
export function answerIdOf(runId: string): string {
  return `${runId}-answer`;
}

/** The id of a message that came without one. */
export function messageIdOf(runId: string, place: number): string {
  return `${runId}-${place}`;
}
