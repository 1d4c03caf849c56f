// Sends an answer, and finds out what became of it even if a reply is lost.
import { type Client, GatewayError, RawJson, type Signal } from '../../src/client/index.js';
import { randomId } from '../../src/client/random-id.js';
import type { Question } from './question.js';

export interface Answer {
  action: Signal['action'];
  comment?: string;
  /** JSON text. */
  payload?: string;
}

export type Outcome =
  /** `isRetrying` once the gateway has failed to reply. */
  | { state: 'sending'; answer: Answer; isRetrying: boolean }
  | { state: 'taken'; answer: Answer }
  /** It had closed. With `mayBeOurs`, perhaps by an answer of ours whose reply was lost. */
  | { state: 'late'; answer: Answer; mayBeOurs: boolean }
  | { state: 'refused'; answer: Answer; error: unknown }
  /** No reply came. Sending the same answer again is safe, and settles it. */
  | { state: 'unknown'; answer: Answer };

const PAUSES_MS = [300, 1000, 2000, 3000, 4000, 5000, 5000];

/** For each question, the keys of the answers that may have been taken without our hearing of it. */
const doubts = new Map<string, Map<string, string>>();

export async function send(
  client: Client,
  { run_id, target_id }: Question,
  answer: Answer,
  onRetry: () => void,
): Promise<Outcome> {
  const doubted = doubts.get(target_id) ?? new Map<string, string>();
  const said = JSON.stringify(answer);
  const idempotency_key = doubted.get(said) ?? randomId();
  const payload = answer.payload === undefined ? undefined : new RawJson(answer.payload);
  const signal = { ...answer, payload, target_id, idempotency_key };
  for (let tries = 0; ; tries++) {
    try {
      await client.runs.signal(run_id, signal);
      doubts.delete(target_id);
      return { state: 'taken', answer };
    } catch (error) {
      if (!(error instanceof GatewayError)) return { state: 'refused', answer, error };
      if (error.mayHaveActed) doubts.set(target_id, doubted.set(said, idempotency_key));
      if (error.code === 'RUN_NOT_AWAITING_INPUT') {
        // Had this very answer been taken before, its key would have been recognised.
        doubted.delete(said);
        return { state: 'late', answer, mayBeOurs: doubted.size > 0 };
      }
      if (isGone(error)) return { state: 'late', answer, mayBeOurs: doubted.size > 0 };
      const pause = error.transient || error.mayHaveActed ? PAUSES_MS[tries] : undefined;
      if (pause === undefined) {
        // The gateway looks for the key before it judges an answer, but only after the token.
        const isUnsure = doubted.has(said) && ![400, 409, 413, 422].includes(error.status);
        return isUnsure ? { state: 'unknown', answer } : { state: 'refused', answer, error };
      }
      onRetry();
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

/** The question has closed, and its run or its link is no more. */
export function isGone(error: unknown): boolean {
  if (!(error instanceof GatewayError) || error.code === 'UNEXPECTED_REPLY') return false;
  return error.status === 404 || error.code === 'LINK_CLOSED';
}
