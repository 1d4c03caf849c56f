import type { JsonText } from '../base/json-text.js';
import type { Kit } from '../pipeline/model/kit.js';
import type { Agent } from './agent.js';

export type TokenKind = 'admin' | 'runner' | 'agent' | 'approver' | 'chat';

/** What a chat token was minted for. Its holder is an end user, who is not trusted. */
export interface ChatGrant {
  subjectId: string;
  /** As they were written: pipelines, hosted agents and built-ins. */
  pipelineIds: string[];
  /** An object: the part of each turn's input that the holder can neither set nor see. */
  input: JsonText;
  /** For all its turns together. */
  budget: { tokens?: number; cost?: number };
}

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
  /** Set on a chat token, whose only kind is `chat`. */
  chat?: ChatGrant;
  /** Set on a link's secret, whose only kind is `approver`: all that it can read and answer. */
  onlyQuestion?: { runId: string; id: string };
  /** `MURMUR_TOKEN` claims the tasks of every publisher. It reads and steers only its own. */
  claimsForAll: boolean;
  /** Set on a worker that acts for a hosted agent: that agent's kit, as the worker knows it. */
  hostedKit?: Kit;
  requestId: string;
  /** Set while tracing is on, for a run that the request starts. `began` is of `performance.now()`. */
  arrival?: { traceparent: unknown; tracestate: unknown; route: string; began: number };
  /** For the request's log line: set by whatever finds out which run it is about. */
  touchedRunId?: string;
  /** Settles once the reply has left the process, or never will. Set where there is a reply. */
  replied?: Promise<void>;
}
