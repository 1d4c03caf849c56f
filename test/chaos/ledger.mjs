// The load's own record of what was acknowledged, and when.

export function createLedger() {
  return {
    /** By run id: its start, results, decisions, charges and deliveries, each with its time. */
    runs: new Map(),
    /** The spans of time whose commits a failover may have lost. */
    losses: [],
    /** Each `kb search` that was answered, with the delivery whose part it looked for. */
    searches: [],
    /** What must never happen, as it is noticed. */
    faults: [],
  };
}

export function entryOf(ledger, runId) {
  if (!ledger.runs.has(runId))
    ledger.runs.set(runId, {
      start: undefined,
      results: [],
      decisions: [],
      charges: [],
      deliveries: [],
    });
  return ledger.runs.get(runId);
}

/** Whether a failover may have lost what was `asked` for then, and acknowledged `at` that time. */
export function mayBeLost(ledger, { asked, at }) {
  return ledger.losses.some(({ from, to }) => at >= from && asked <= to);
}

/** Whether all that we know of a run was acknowledged during a loss. */
export function mayBeLostWhole(ledger, { start, results, decisions, deliveries }) {
  return [start ?? [], results, decisions, deliveries].flat().every((it) => mayBeLost(ledger, it));
}
