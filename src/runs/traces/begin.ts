// How each kind of span begins: its id, name and attributes.
import type { Agent } from '../../tenants/agent.js';
import { type Attributes, type EndedSpan, spanIdOf } from '../../tracing/span.js';
import type { EventType } from '../core/events.js';
import { attemptSpanId, type RunTrace } from '../core/trace.js';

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

/** With the stretch of its log that is being told. */
export type TracedRun = Record<Fact, string> &
  Record<'pipeline_version' | 'after' | 'up_to', number> & { trace: RunTrace };

function pipelineOf(run: TracedRun): Attributes {
  return {
    'murmur.publisher.id': run.publisher_id,
    'murmur.pipeline.id': run.pipeline_id,
    'murmur.pipeline.version': run.pipeline_version,
    'murmur.run.origin': run.origin,
  };
}

export function startSpan(run: TracedRun, at: number): EndedSpan {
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

export function runSpan(
  run: TracedRun,
  spanId: string,
  parentId: string,
  beganAt: number,
): OpenSpan {
  const attributes = {
    ...pipelineOf(run),
    'gen_ai.operation.name': 'invoke_workflow',
    'gen_ai.workflow.name': run.pipeline_id,
    'gen_ai.conversation.id': run.thread_id,
  };
  return { spanId, parentId, name: `invoke_workflow ${run.pipeline_id}`, beganAt, attributes };
}

type Begun = Omit<OpenSpan, 'parentId'> & { parentId?: string };

export function attemptSpan(run: TracedRun, { seq, at, payload, claim }: LoggedEvent): Begun {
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

export function questionSpan(run: TracedRun, { seq, at, payload, claim }: LoggedEvent): Begun {
  const { subcommand, subtask_id, target_id } = payload;
  return {
    spanId: spanIdOf(run.id, seq),
    name: subcommand ? `ask ${subcommand}` : `gate ${subtask_id}`,
    beganAt: at,
    attributes: { 'murmur.target.id': target_id, 'murmur.subtask.id': subtask_id },
    ...(claim && { isAsk: true, parentId: attemptSpanId(Buffer.from(claim, 'hex')) }),
  };
}
