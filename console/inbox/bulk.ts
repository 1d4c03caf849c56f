import type { Question } from './question.js';
import type { Outcome } from './send.js';

const AT_ONCE = 3;

/** Answers each by its id. It stops when told to, and when the gateway no longer replies. */
export async function answerEach(
  questions: Question[],
  give: (question: Question) => Promise<Outcome>,
  stop: AbortSignal,
): Promise<void> {
  const left = [...questions];
  const lane = async (): Promise<void> => {
    for (let next = left.shift(); next && !stop.aborted; next = left.shift()) {
      if ((await give(next)).state === 'unknown') left.length = 0;
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}
