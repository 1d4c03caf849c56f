import { SIGNALS } from '../../../workflows/messages.js';
import { repeat } from '../../base/repeat.js';
import type { RunContext } from '../core/context.js';
import type { Relay } from '../core/ports.js';
import { readState, type RunState, updateSince } from '../core/state.js';
import { mendWorkflow } from './mend.js';
import { LEFT_UNSENT } from './overdue.js';
import { snapshotOf } from './snapshot.js';

// Short enough that a one-second claim has its timer before it is due.
const COMPANY_MS = 900;
const IN_FLIGHT = 64;

export function createRelay(context: () => RunContext): Relay {
  const waiting = new Map<string, NodeJS.Timeout>();
  const due = new Set<string>();
  const inFlight = new Map<string, Promise<void>>();
  let closed = false;
  let failing = false;

  function send(runId: string, when: 'now' | 'soon'): void {
    if (closed || due.has(runId)) return;
    if (when === 'now') {
      clearTimeout(waiting.get(runId));
      waiting.delete(runId);
      due.add(runId);
      pump();
    } else if (!waiting.has(runId)) {
      waiting.set(runId, setTimeout(send, COMPANY_MS, runId, 'now'));
    }
  }

  function pump(): void {
    for (const runId of due) {
      if (inFlight.size >= IN_FLIGHT) return;
      if (inFlight.has(runId)) continue;
      due.delete(runId);
      const sent = relayOnce(context(), runId).then(
        () => void (failing = false),
        (err: unknown) => {
          const message = 'Events did not reach Temporal; they are kept, and will be sent again';
          if (!failing) context().log.warn({ err, run_id: runId }, message);
          failing = true;
        },
      );
      inFlight.set(
        runId,
        sent.then(() => {
          inFlight.delete(runId);
          pump();
        }),
      );
    }
  }

  return {
    send,
    async close() {
      for (const runId of [...waiting.keys()]) send(runId, 'now');
      closed = true;
      while (inFlight.size > 0) {
        if (failing) due.clear();
        await Promise.race(inFlight.values());
      }
    },
  };
}

const SWEEP_BATCH = 500;

/** Picks up what a dead process left unsent, and what failed to go. Returns its stop function. */
export function startRelayRecovery(ctx: RunContext): () => Promise<void> {
  return repeat('Looking for unsent events', 1000, ctx.log, async () => {
    const left = await ctx.db.query<{ run_id: string }>(
      `select run_id from run_heads where ${LEFT_UNSENT}
       order by unsent_since limit ${SWEEP_BATCH}`,
    );
    for (const { run_id: runId } of left) ctx.relay.send(runId, 'now');
  });
}

async function relayOnce(ctx: RunContext, runId: string): Promise<void> {
  const run = await readState(ctx.db, runId);
  if (!run || run.wanted_seq <= run.relayed_seq) return;
  const executionId = await deliver(ctx, run);
  // Losing this write only means sending again, so it does not wait for the disk. After a
  // failover the log may end before what was sent, and its new events must not count as sent.
  // Only a run's first execution is noted here: each later one notes itself as it loads the run.
  await ctx.db.query(
    `update run_heads
     set relayed_seq = $2, unsent_since = case when wanted_seq > $2 then clock_timestamp() end,
         execution_id = coalesce(execution_id, $3)
     where run_id = $1 and relayed_seq < $2 and last_seq >= $2
     returning set_config('synchronous_commit', 'off', true)`,
    [runId, run.last_seq, executionId],
  );
}

/** Answers with the id of the execution that it started, if it started one. */
async function deliver(ctx: RunContext, run: RunState): Promise<string | undefined> {
  const mayStart = run.start_seq > run.relayed_seq;
  // A new run's first step reads all that has happened since, so this snapshot cannot go stale.
  const beginning = run.last_seq === 1 ? await snapshotOf(ctx, run) : undefined;
  // A new workflow begins with all that there is to tell.
  const started = mayStart && (await ctx.workflows.start(run, beginning));
  if (started) return started;
  const name = SIGNALS[run.unsent_weight - 1] ?? 'control';
  if (await ctx.workflows.signal(run.id, name, updateSince(run, run.relayed_seq))) return undefined;
  // It closed between our two calls, or something has happened to it.
  if (mayStart) return deliver(ctx, run);
  await mendWorkflow(ctx, run);
  return undefined;
}
