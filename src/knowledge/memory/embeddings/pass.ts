// One pass over a publisher's items that lack a vector.
import { randomUUID } from 'node:crypto';
import { type EmbeddingModel, embeddingModelOf } from '../../../config/embedding-model.js';
import { askForVectors } from './ask.js';
import { type BatchSteps, embedBatch } from './batch.js';
import { endLease, noteFault, RENEW_MS, renewLease, takeLease } from './lease.js';
import type { EmbedFault, MemoryContext } from './port.js';
import { dueItems, storeOutcomes } from './rows.js';

/** As many as common local servers take at once. */
const BATCH = 32;
/** For an item whose announcement was lost with its process. */
const LOOK_GAP_MS = 60_000;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 60_000;

export interface PassControl {
  signal: AbortSignal;
  /** Whether items were announced since this was last asked. */
  takeNews(): boolean;
}

/** Does nothing if another process is at it. After a fault, answers with the pause that it began. */
export async function embedDue(
  ctx: MemoryContext,
  model: EmbeddingModel,
  control: PassControl,
): Promise<number | undefined> {
  const { publisherId } = model;
  const holder = randomUUID();
  const failures = await takeLease(ctx.db, model, holder);
  if (failures === undefined) return undefined;
  let lost = false;
  const renewing = setInterval(() => {
    renewLease(ctx.db, publisherId, holder).then(
      (held) => (lost ||= !held),
      (err: unknown) => ctx.log.debug({ err }, 'The lease on embedding was not renewed'),
    );
  }, RENEW_MS);
  const steps = stepsOf(ctx, model, holder, control.signal);
  // Unless the pass comes to its end, another should begin.
  let next = { failures: 0, lookInMs: 0 };
  try {
    let before = Number.MAX_SAFE_INTEGER;
    let inARow = failures;
    while (!lost && (await embeddingModelOf(ctx, publisherId)) === model) {
      // New items go ahead of a backlog.
      if (control.takeNews()) before = Number.MAX_SAFE_INTEGER;
      const items = await dueItems(ctx.db, model, before, BATCH);
      const fault = items.length > 0 ? await embedBatch(steps, items) : undefined;
      if (fault) {
        next = { failures: inARow + 1, lookInMs: pauseAfter(fault, inARow) };
        await report(ctx, model, fault, 'Memory is not being embedded', inARow === 0);
        return next.lookInMs;
      }
      if (items.length < BATCH) {
        next = { failures: 0, lookInMs: LOOK_GAP_MS };
        break;
      }
      [before, inARow] = [items.at(-1)!.key, 0];
    }
    return undefined;
  } finally {
    clearInterval(renewing);
    await endLease(ctx.db, publisherId, holder, next);
  }
}

function stepsOf(
  ctx: MemoryContext,
  model: EmbeddingModel,
  holder: string,
  signal: AbortSignal,
): BatchSteps {
  const options = { purpose: 'item', timeoutMs: model.provider.idleTimeoutMs, signal } as const;
  return {
    ask: (texts, more) => askForVectors(ctx, model, texts, { ...options, ...more }),
    store: (outcomes) => storeOutcomes(ctx.db, model, holder, outcomes),
    onRefusal: (fault) => report(ctx, model, fault, 'An item of memory was not embedded', true),
  };
}

function pauseAfter({ retryAfterMs = 0 }: EmbedFault, earlierFailures: number): number {
  return Math.max(retryAfterMs, Math.min(FIRST_PAUSE_MS * 2 ** earlierFailures, LONGEST_PAUSE_MS));
}

async function report(
  ctx: MemoryContext,
  model: EmbeddingModel,
  fault: EmbedFault,
  what: string,
  isNews: boolean,
): Promise<void> {
  if (isNews) ctx.log.warn({ publisher_id: model.publisherId, code: fault.code }, what);
  await noteFault(ctx.db, model, fault);
}
