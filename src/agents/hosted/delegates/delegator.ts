import type { HostedAgent } from '../../../config/model.js';
import type { Caller } from '../../../tenants/caller.js';
import type { Claim } from '../../../work/claims.js';

/** A hosted agent at work on a task, which it may hand parts of to its delegates. */
export interface Delegator {
  caller: Caller;
  agent: HostedAgent;
  claim: Claim;
  /** The claim's token. */
  token: string;
  /** Fires when the worker lets go of the task. */
  signal: AbortSignal;
}
