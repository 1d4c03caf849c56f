// An agent's requests to its gateway, which may be away for a while.
import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../../client/error.js';
import { type Gateway, type Request, requestEnvelope } from '../../client/http.js';

export interface Patience {
  /** How long the gateway may stay away before its error is thrown. */
  ms: number;
  /** Hears of the first failure of an absence, and `undefined` at its end. */
  onAbsence(error: GatewayError | undefined): void;
}

/** Tries `attempt` again while its failure may pass, and `isSafe` allows it. */
export type Persist = <Answer>(
  attempt: () => Promise<Answer>,
  signal: AbortSignal,
  isSafe?: (error: GatewayError) => boolean,
) => Promise<Answer>;

export interface Link {
  gateway: Gateway;
  persist: Persist;
}

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

/** A gateway that has never answered is not waited for: its address is more likely wrong. */
export function createPersist(patience: Patience, hasAnswered = false): Persist {
  let isAway = false;
  return async (attempt, signal, isSafe = () => true) => {
    let since: number | undefined;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      try {
        const answer = await attempt();
        if (isAway) patience.onAbsence(undefined);
        [hasAnswered, isAway] = [true, false];
        return answer;
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof GatewayError && error.transient && isSafe(error))) throw error;
        hasAnswered ||= error.status !== 0;
        since ??= Date.now();
        if (!hasAnswered || Date.now() - since >= patience.ms) throw error;
        if (!isAway) patience.onAbsence(error);
        isAway = true;
        const ms = Math.max(pause * (0.5 + Math.random() / 2), error.retryAfterMs ?? 0);
        await sleep(ms, undefined, { signal });
      }
    }
  };
}

export function send(
  { gateway, persist }: Link,
  sent: Request,
  signal: AbortSignal,
  isSafe?: (error: GatewayError) => boolean,
): ReturnType<typeof requestEnvelope> {
  return persist(() => requestEnvelope(gateway, sent, signal), signal, isSafe);
}
