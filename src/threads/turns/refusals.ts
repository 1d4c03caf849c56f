// Why a turn or an answer is not taken, in words for whoever sent it.
import { MurmurError, type Problem } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Caller } from '../../tenants/caller.js';
import { CLIENT_STATE } from './chat-token.js';

const PROBLEMS_NAMED = 3;
const END_USERS_OWN = new RegExp(`^/(messages|${CLIENT_STATE})(/|$)`);

export function turnRunning(runId: string): MurmurError {
  const message = 'A turn of this thread is still running; wait for its answer, or stop it.';
  return new MurmurError('conflict', 'turn_running', message, { data: { run_id: runId } });
}

/** The problems point into the run's input, which no client has seen, so the message says so. */
export function inputRefused({ chat }: Caller, found: Problem[]): MurmurError {
  const problems = found.filter(({ pointer }) => !chat || END_USERS_OWN.test(pointer));
  const named = problems
    .slice(0, PROBLEMS_NAMED)
    .map(({ pointer, message }) => `${pointer || 'it'} ${message}`);
  const why = named.join('; ') || "it needs another state, or other input in the chat's token";
  const message = `The pipeline's initial_input refuses the input of this turn: ${why}.`;
  return new MurmurError('invalid', 'input_refused', message, { data: { problems } });
}

/** Without what the refusal of a start says of the publisher's models, skills and servers. */
export function forEndUser(error: unknown): unknown {
  if (!(error instanceof MurmurError) || error.code === 'input_refused') return error;
  if (error.kind !== 'invalid' && error.code !== 'pipeline_archived') return error;
  const message = `The pipeline cannot start as it is set up (${error.code}); tell whoever runs this chat.`;
  return new MurmurError(error.kind, error.code, message);
}

export function questionNotFound(id: string): MurmurError {
  return new MurmurError(
    'not_found',
    'question_not_found',
    `This turn has no question ${quote(id)}.`,
  );
}

export function questionClosed(): MurmurError {
  const message =
    'This question is closed: it has had another answer, or its time or its turn has ended.';
  return new MurmurError('conflict', 'question_closed', message);
}
