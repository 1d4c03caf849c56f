// A run's trace: how it begins, and how any process finds its place in it.
import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Caller } from '../../tenants/caller.js';
import type { SpanParent } from '../../tracing/live-span.js';
import { type SpanRef, spanIdOf, type Tracer } from '../../tracing/span.js';
import type { RunContext } from './context.js';

/** As `runs.trace` stores it. It never changes. */
export interface RunTrace extends Omit<SpanRef, 'spanId'> {
  /** The caller's span, or the attempt that delegated the run. */
  parentId?: string;
  /** The request that started it, and how long that had taken when the run was stored. */
  request?: { route: string; ms: number };
}

interface AttemptFacts {
  run_id: string;
  task_id: string;
  subtask_id: string;
  claim_hash: Buffer;
}

const recent = new LRUCache<string, { trace: RunTrace | null }>({ max: 10_000 });

export const runSpanId = (runId: string): string => spanIdOf(runId, 'run');
export const attemptSpanId = (claimHash: Buffer): string =>
  spanIdOf('attempt', claimHash.toString('hex'));

/** `named` goes before the request's headers. A delegate's run has no request, and no say. */
export function beginTrace(
  tracer: Tracer,
  { arrival }: Caller,
  named: SpanRef | undefined,
): RunTrace | undefined {
  if (!arrival) {
    return (
      named && {
        traceId: named.traceId,
        parentId: named.spanId,
        sampled: named.sampled,
        state: named.state,
      }
    );
  }
  const parent = named ?? tracer.readParent(arrival.traceparent, arrival.tracestate);
  const traceId = parent?.traceId ?? randomBytes(16).toString('hex');
  return {
    traceId,
    parentId: parent?.spanId,
    sampled: tracer.samples(traceId, parent),
    state: parent?.state,
    request: { route: arrival.route, ms: Math.round(performance.now() - arrival.began) },
  };
}

export async function inRun(ctx: RunContext, runId: string): Promise<SpanParent | undefined> {
  return ctx.tracer && below(ctx, ctx.tracer, runId, runSpanId(runId));
}

export async function inAttempt(
  ctx: RunContext,
  { run_id, task_id, subtask_id, claim_hash }: AttemptFacts,
): Promise<SpanParent | undefined> {
  const parent = ctx.tracer && (await below(ctx, ctx.tracer, run_id, attemptSpanId(claim_hash)));
  const more = { 'murmur.task.id': task_id, 'murmur.subtask.id': subtask_id };
  return parent && { ...parent, attributes: { ...parent.attributes, ...more } };
}

async function below(
  { db }: RunContext,
  tracer: Tracer,
  runId: string,
  spanId: string,
): Promise<SpanParent | undefined> {
  let run = recent.get(runId);
  if (!run) {
    // The work must not fail for the sake of its span.
    [run] = await db
      .query<{ trace: RunTrace | null }>('select trace from runs where id = $1', [runId])
      .catch(() => []);
    recent.set(runId, run);
  }
  if (!run?.trace) return undefined;
  const { traceId, sampled, state } = run.trace;
  return {
    tracer,
    ref: { traceId, spanId, sampled, state },
    attributes: { 'murmur.run.id': runId },
  };
}
