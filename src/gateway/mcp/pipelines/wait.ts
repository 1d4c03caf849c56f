import { isOngoing } from '../../../../workflows/ready-set.js';
import { STOPS } from '../../../runs/core/events.js';
import { selectOwn } from '../../../runs/core/own-run.js';
import type { RunRecord } from '../../../runs/views/read.js';
import { followEvents } from '../../../runs/views/follow.js';
import { type Call, goneSignal } from '../../route.js';
import { type RequestId, whileWanted } from '../cancellation.js';

export interface Waiting {
  runId: string;
  /** Events up to this one are old news. */
  seq: number;
  /** On the clock of `performance.now()`. */
  until: number;
}

/** Until the run ends, stalls or asks something new. A host that leaves ends only the wait. */
export function waitForNews(
  call: Call,
  id: RequestId,
  { runId, seq, until }: Waiting,
): Promise<void> {
  const { ctx, caller } = call;
  return whileWanted(call, id, goneSignal(call.res), async (unwanted) => {
    const over = new AbortController();
    const stop = (): void => over.abort();
    const timer = setTimeout(stop, Math.max(0, until - performance.now()));
    // Not `AbortSignal.any`, which leaves something on the gateway's own signal for each call.
    const signals = [unwanted, ctx.closing];
    for (const signal of signals) signal.addEventListener('abort', stop);
    if (signals.some(({ aborted }) => aborted)) stop();
    try {
      for await (const events of followEvents(ctx, caller, runId, seq, over.signal)) {
        if (events.some(({ type }) => STOPS.has(type))) return;
      }
    } finally {
      clearTimeout(timer);
      for (const signal of signals) signal.removeEventListener('abort', stop);
    }
  });
}

/** Where a run's log stands, and whether more is to come. `id` may be the publisher's own. */
export async function headOf(
  { ctx, caller }: Call,
  id: string,
): Promise<{ runId: string; seq: number; isOver: boolean }> {
  const run = await selectOwn<Pick<RunRecord, 'id' | 'status'> & { seq: number }>(
    ctx,
    caller,
    id,
    'id, status, (select last_seq from run_heads where run_id = id) as seq',
  );
  return { runId: run.id, seq: run.seq, isOver: !isOngoing(run.status) };
}
