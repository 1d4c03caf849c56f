/** Why a worker lets go of a task that is not finished. */
export type Why =
  /** The claim has ended: its run was cancelled, say, or the publisher released it. */
  | 'ended'
  /** Another worker has it now. */
  | 'taken'
  | 'stopping'
  /** It is past its `max_claim_time`. */
  | 'overtime'
  | 'agent_deleted';

export class Interruption extends Error {
  constructor(readonly why: Why) {
    super(`The task was interrupted: ${why}.`);
  }
}

/** A row of `hosted_claims`, as one worker has it. */
export interface Holding {
  hash: Buffer;
  /** What this worker writes counts only while the row has the same number. */
  turn: number;
  publisherId: string;
  /** False while its pull is under way. */
  claimed: boolean;
  /** Until then, by `performance.now()`, no other worker can have taken it. */
  sureUntil: number;
  /** Its reason is an `Interruption`. */
  stop: AbortController;
}

export function interrupt(holding: Holding, why: Why): void {
  holding.stop.abort(new Interruption(why));
}
