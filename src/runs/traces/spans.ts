// The spans that a stretch of a run's log stands for: its start, the run, attempts and questions.
// The same log always gives the same ids and times, whichever process reads it.
import { type EndedSpan, spanIdOf } from '../../tracing/span.js';
import type { EventType } from '../core/events.js';
import { runSpanId } from '../core/trace.js';
import {
  attemptSpan,
  type LoggedEvent,
  type OpenSpan,
  questionSpan,
  runSpan,
  startSpan,
  type TracedRun,
} from './begin.js';

export interface Page {
  run: TracedRun;
  events: LoggedEvent[];
  /** By key. If `hasMoreOpen`, these are not all that the run's ending would end. */
  open: Map<string, OpenSpan>;
  hasMoreOpen: boolean;
}

export interface Told extends Pick<TracedRun, 'id' | 'after' | 'up_to'> {
  spans: EndedSpan[];
  opened: [key: string, span: OpenSpan][];
  closed: string[];
}

export const ENDINGS: Partial<Record<EventType, string>> = {
  'run.worker.succeeded': 'succeeded',
  'run.worker.failed': 'failed',
  'run.cancelled': 'cancelled',
};

export const TOLD = [
  ...Object.keys(ENDINGS),
  ...['run.created', 'run.worker.retry_scheduled', 'step.claimed', 'step.done'],
  ...[
    'run.awaiting_input',
    'run.signal_applied',
    'run.input_received',
    'run.coordination.decision',
  ],
];

const OUTCOMES: Record<string, string> = {
  CLAIM_EXPIRED: 'expired',
  AGENT_BLOCKED: 'blocked',
  INVALID_RESULTS: 'invalid_results',
  CLAIM_RELEASED: 'released',
};

export function tell({ run, events, open: before, hasMoreOpen }: Page): Told {
  const { traceId, state } = run.trace;
  const open = new Map(before);
  const spans: EndedSpan[] = [];
  let upTo = run.up_to;

  function end(key: string | undefined, at: number, outcome: string, error?: string): void {
    const span = open.get(key!);
    if (!span) return;
    open.delete(key!);
    const attributes = { 'murmur.run.id': run.id, ...span.attributes, 'murmur.outcome': outcome };
    spans.push({ ...span, traceId, state, kind: 'INTERNAL', endedAt: at, attributes, error });
  }

  for (const event of events) {
    const { type, seq, at, payload } = event;
    const { task_id, target_id, reason_code } = payload;
    const status = ENDINGS[type];
    if (status) {
      for (const [key, { name }] of open) {
        if (key !== 'run') end(key, at, name.startsWith('attempt') ? 'lost' : 'unanswered');
      }
      // The next page begins with this event again, and ends more of them.
      if (hasMoreOpen) {
        upTo = seq - 1;
        break;
      }
      end('run', at, status, status === 'failed' ? reason_code : undefined);
    } else if (type === 'run.created') {
      const start = startSpan(run, at);
      spans.push(start);
      open.set('run', runSpan(run, runSpanId(run.id), start.spanId, at));
    } else if (type === 'run.worker.retry_scheduled') {
      // The first span has been sent, and cannot be made longer.
      open.set('run', runSpan(run, spanIdOf(run.id, seq), runSpanId(run.id), at));
    } else if (type === 'step.claimed' || type === 'run.awaiting_input') {
      const span = (task_id && !target_id ? attemptSpan : questionSpan)(run, event);
      open.set((target_id ?? task_id)!, { parentId: open.get('run')?.spanId, ...span });
    } else if (type === 'step.done') {
      const attempt = open.get(task_id!)?.spanId;
      const outcome = reason_code ? (OUTCOMES[reason_code] ?? reason_code) : 'accepted';
      end(task_id, at, outcome, outcome === 'released' ? undefined : reason_code);
      for (const [key, ask] of open) if (ask.parentId === attempt) end(key, at, 'unanswered');
    } else if (payload.action) end(target_id, at, payload.action);
    else if (reason_code === 'GATE_TIMEOUT') end(target_id, at, 'unanswered');
  }
  return {
    id: run.id,
    after: run.after,
    up_to: upTo,
    spans,
    opened: [...open].filter(([key, span]) => before.get(key) !== span),
    closed: [...before.keys()].filter((key) => !open.has(key)),
  };
}
