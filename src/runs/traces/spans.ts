// The spans that a stretch of a run's log stands for: its start, the run, attempts and questions.
// The same log always gives the same ids and times, whichever process reads it.
import type { Agent } from '../../tenants/agent.js';
import { type Attributes, type EndedSpan, spanIdOf } from '../../tracing/span.js';
import type { EventType } from '../core/events.js';
import { attemptSpanId, runSpanId, type RunTrace } from '../core/trace.js';

type Field = 'task_id' | 'target_id' | 'subtask_id' | 'reason_code' | 'action' | 'subcommand';

export interface LoggedEvent {
  seq: number;
  type: EventType;
  at: number;
  /** Only ids, codes and the publisher's own names are read from it. */
  payload: { [Name in Field]?: string } & { attempt?: number; agent?: Agent };
  /** Of a claim or an ask: the claim's hash, in hex. */
  claim: string | null;
}

export type OpenSpan = Pick<
  EndedSpan,
  'spanId' | 'parentId' | 'name' | 'beganAt' | 'attributes'
> & {
  isAsk?: true;
};

type Fact = 'id' | 'publisher_id' | 'pipeline_id' | 'origin' | 'thread_id';

export interface Page {
  run: Record<Fact, string> &
    Record<'pipeline_version' | 'after' | 'up_to', number> & { trace: RunTrace };
  events: LoggedEvent[];
  /** By key. If `hasMoreOpen`, these are not all that the run's ending would end. */
  open: Map<string, OpenSpan>;
  hasMoreOpen: boolean;
}

export interface Told extends Pick<Page['run'], 'id' | 'after' | 'up_to'> {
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

function pipelineOf(run: Page['run']): Attributes {
  return {
    'murmur.publisher.id': run.publisher_id,
    'murmur.pipeline.id': run.pipeline_id,
    'murmur.pipeline.version': run.pipeline_version,
    'murmur.run.origin': run.origin,
  };
}

function startSpan(run: Page['run'], at: number): EndedSpan {
  const { traceId, parentId, state, request } = run.trace;
  return {
    traceId,
    parentId,
    state,
    spanId: spanIdOf(run.id, 'start'),
    name: `start ${run.pipeline_id}`,
    kind: request ? 'SERVER' : 'INTERNAL',
    beganAt: at - (request?.ms ?? 0),
    endedAt: at,
    attributes: { 'murmur.run.id': run.id, ...pipelineOf(run), 'http.route': request?.route },
  };
}

function runSpan(run: Page['run'], spanId: string, parentId: string, beganAt: number): OpenSpan {
  const attributes = {
    ...pipelineOf(run),
    'gen_ai.operation.name': 'invoke_workflow',
    'gen_ai.workflow.name': run.pipeline_id,
    'gen_ai.conversation.id': run.thread_id,
  };
  return { spanId, parentId, name: `invoke_workflow ${run.pipeline_id}`, beganAt, attributes };
}

type Begun = Omit<OpenSpan, 'parentId'> & { parentId?: string };

function attemptSpan(run: Page['run'], { seq, at, payload, claim }: LoggedEvent): Begun {
  return {
    spanId: claim ? attemptSpanId(Buffer.from(claim, 'hex')) : spanIdOf(run.id, seq),
    name: `attempt ${payload.subtask_id}`,
    beganAt: at,
    attributes: {
      'gen_ai.operation.name': 'invoke_agent',
      'gen_ai.agent.name': payload.agent?.name ?? payload.agent?.label ?? undefined,
      'murmur.task.id': payload.task_id,
      'murmur.subtask.id': payload.subtask_id,
      'murmur.attempt': payload.attempt,
    },
  };
}

function questionSpan(run: Page['run'], { seq, at, payload, claim }: LoggedEvent): Begun {
  const { subcommand, subtask_id, target_id } = payload;
  return {
    spanId: spanIdOf(run.id, seq),
    name: subcommand ? `ask ${subcommand}` : `gate ${subtask_id}`,
    beganAt: at,
    attributes: { 'murmur.target.id': target_id, 'murmur.subtask.id': subtask_id },
    ...(claim && { isAsk: true, parentId: attemptSpanId(Buffer.from(claim, 'hex')) }),
  };
}
