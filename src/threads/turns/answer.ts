import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Turn } from '../turn.js';
import type { SentAnswer } from './request.js';

/** Answers with the ids of the questions, in the order of `answers`. */
export function answerTurn(
  _ctx: RunContext,
  _caller: Caller,
  _turn: Turn,
  _answers: SentAnswer[],
): Promise<string[]> {
  throw new Error('Not built yet');
}
