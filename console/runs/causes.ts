import type { RunLine } from '../../src/client/index.js';

const CAUSES = new Map([
  ['CLAIM_EXPIRED', 'Its agents went silent'],
  ['AGENT_BLOCKED', 'An agent gave up'],
  ['INVALID_RESULTS', 'Results were refused'],
  ['GATE_REJECTED', 'Someone rejected it'],
  ['GATE_TIMEOUT', 'Nobody answered in time'],
  ['REDO_EXHAUSTED', 'Sent back too often'],
  ['BUDGET_EXCEEDED', 'Its budget is used up'],
  ['LIMIT_EXCEEDED', 'It reached a limit'],
  ['CONDITION_FAILED', 'A condition could not be worked out'],
  ['STOPPED_EARLY', 'It finished early, as its pipeline allows'],
  ['CANCELLED', 'It was cancelled'],
  ['CANCELLED_BY_OPERATOR', 'An operator cancelled it in Temporal'],
  ['TERMINATED_BY_OPERATOR', 'An operator terminated it in Temporal'],
]);

/** Why a run stopped, in a few words. Its `reason` has the particulars. */
export function causeOf({ reason_code }: RunLine): string | undefined {
  return reason_code === null ? undefined : (CAUSES.get(reason_code) ?? 'It could not go on');
}

// A first attempt may take this long.
const WEBHOOK_PATIENCE_MS = 15_000;

/** Nothing else says that the publisher's app has not heard of a run's end. */
export function webhookTrouble({ webhook_status, ended_at }: RunLine): string | undefined {
  if (webhook_status === 'failed') return 'Its webhook was given up';
  const isLate = ended_at !== null && Date.now() - ended_at > WEBHOOK_PATIENCE_MS;
  return webhook_status === 'pending' && isLate ? 'Its webhook has not arrived yet' : undefined;
}
