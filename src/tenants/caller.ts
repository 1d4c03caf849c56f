import type { Kit } from '../pipeline/model/kit.js';
import type { Agent } from './agent.js';

export type TokenKind = 'admin' | 'runner' | 'agent';

/** Who sent a request. */
export interface Caller {
  tokenId: string;
  /** How tasks and events name whoever holds this token. */
  agent: Agent;
  publisherId: string;
  kinds: TokenKind[];
  /** Set on a run-scoped agent token: the only run that it can see. */
  runId: string | undefined;
  /** Set on a token that was made for one claim: the only claim that it can use. */
  claim?: string;
  /** `MURMUR_TOKEN` claims the tasks of every publisher. It reads and steers only its own. */
  claimsForAll: boolean;
  /** Set on a worker that acts for a hosted agent: that agent's kit, as the worker knows it. */
  hostedKit?: Kit;
  requestId: string;
  /** For the request's log line: set by whatever finds out which run it is about. */
  touchedRunId?: string;
  /** Settles once the reply has left the process, or never will. Set where there is a reply. */
  replied?: Promise<void>;
}
