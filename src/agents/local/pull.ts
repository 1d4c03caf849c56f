import { type JsonText, textAt } from '../../base/json-text.js';
import type { RunStatus } from '../../client/types.js';
import { ownFault } from './doer.js';
import { type Link, send } from './link.js';

export interface Scope {
  run_id?: string;
  pipeline_id?: string;
  assigned_only?: boolean;
}

export interface TaskFields {
  claim: string;
  run_id: string;
  task_id: string;
  subtask_id: string;
  expires_at: string;
  subcommands: { name: string }[];
}

export interface Pulled {
  /** A claim may work only with the token that pulled it. */
  link: Link;
  scope: Scope;
  text: JsonText;
  fields: TaskFields;
  /** How long the claim had to run, by the gateway's clock. */
  leaseMs: number;
}

export interface Miss {
  /** A cap holds back a task for this agent. */
  isCapped: boolean;
  /** Of the one run in scope, once it has ended. */
  endedAs?: RunStatus;
}

interface Answer {
  ok: boolean;
  message?: string;
  data: TaskFields | null;
  run_status?: string;
  retry_after?: number;
}

const GRACE_MS = 5000;
const LONG_POLL_GRACE_MS = 300;

/** By the `run_status` of a pull. */
const ENDED: Record<string, RunStatus | undefined> = {
  completed: 'succeeded',
  failed: 'failed',
  cancelled: 'cancelled',
};

export async function pull(
  link: Link,
  scope: Scope,
  waitSeconds: number,
  stop: AbortSignal,
): Promise<Pulled | Miss> {
  stop.throwIfAborted();
  // A pull that is cut off as its answer comes leaves a claim that nobody knows, so it gets time.
  const cut = new AbortController();
  const graceMs = waitSeconds > 1 ? LONG_POLL_GRACE_MS : GRACE_MS;
  const onStop = (): void => void setTimeout(() => cut.abort(), graceMs).unref();
  stop.addEventListener('abort', onStop);
  const query = { ...scope, wait_seconds: waitSeconds };
  const { text, sentAt } = await send(
    link,
    { method: 'GET', path: '/work/next', query },
    cut.signal,
  ).finally(() => stop.removeEventListener('abort', onStop));
  const { ok, message, data: fields, run_status, retry_after } = JSON.parse(text) as Answer;
  if (!ok) throw ownFault('pull_refused', `The gateway refused a pull: ${message}`);
  if (fields) {
    const leaseMs = Date.parse(fields.expires_at) - sentAt;
    return { link, scope, text: textAt(text, ['data'])!, fields, leaseMs };
  }
  if (scope.run_id && run_status === undefined) {
    throw ownFault('run_not_found', `This token sees no run ${scope.run_id}; check the id.`);
  }
  return { isCapped: retry_after !== undefined, endedAs: ENDED[run_status ?? ''] };
}
