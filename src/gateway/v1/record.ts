import { Type } from '@sinclair/typebox';
import { isOngoing } from '../../../workflows/ready-set.js';
import { members, raw } from '../../base/json-text.js';
import type { Question } from '../../runs/views/awaiting.js';
import type { RunContext } from '../../runs/core/context.js';
import { eventStatus } from '../../runs/core/events.js';
import { type RunRecord, temporalUrl } from '../../runs/views/read.js';
import { Offered } from '../offering.js';
import { Awaiting, WebhookStatus } from '../progress.js';
import { anyObject, nullable, oneOf, Time, truncated } from '../schemas.js';
import { Spending } from '../spending.js';

export const STATUSES = [
  'queued',
  'running',
  'stalled',
  'succeeded',
  'failed',
  'cancelled',
] as const;
export const Phase = oneOf(['running', 'waiting', 'done']);
export const RunClass = oneOf(['default', 'short', 'long']);
export const Origin = oneOf(['user', 'subagent', 'ag_ui', 'ai_sdk', 'a2a', 'mcp', 'internal']);
export const RequestId = { request_id: Type.String() };
export const SUCCESS_CODE = 'completed';

const Text = nullable(Type.String());
const Millis = Type.Integer({ description: 'Unix milliseconds.' });

export const V1Run = Type.Object(
  {
    id: Type.String(),
    run_id: Type.String({ description: 'The same as `id`.' }),
    client_run_id: nullable(Type.String({ description: 'A `runId` given at the start.' })),
    status: oneOf(STATUSES),
    phase: Phase,
    reason_code: Text,
    termination_code: Text,
    termination_detail: Text,
    pipeline_id: Type.String(),
    agent_id: Type.String({ description: 'The same as `pipeline_id`.' }),
    pipeline_version: Type.Integer({ description: '0 for a plan or a built-in pipeline.' }),
    run_class: RunClass,
    ...Offered,
    ...Spending,
    origin: Origin,
    workspace_id: Text,
    subject_id: Text,
    resource_id: Text,
    thread_id: Type.String(),
    parent_run_id: Text,
    parent_thread_id: Text,
    created_at: Millis,
    updated_at: Millis,
    metadata: Type.Object({ created_at: Time, updated_at: Time }),
    client_metadata: Type.Optional(anyObject('`metadata` as sent, with tagged values hidden.')),
    attachment_refs: Type.Optional(Type.Array(Type.String())),
    event_payload: Type.Object({ redacted: Type.Literal(true), value: Type.Null() }),
    awaiting: Awaiting,
    output: Type.Optional(anyObject('On success. Lists leave out a large one, or one with tags.')),
    truncated: truncated(
      'In a list: `output`, `client_metadata` or `attachment_refs` is left out. Read the run itself.',
    ),
    webhook_status: WebhookStatus,
    temporal_url: Text,
    trace_id: Type.Optional(Type.String({ description: 'Of its trace, if that is sampled.' })),
  },
  { title: 'RunSummary' },
);

export function v1Record(ctx: RunContext, run: RunRecord, awaiting: Question[]): object {
  const ongoing = isOngoing(run.status);
  const waits = run.status === 'stalled' || awaiting.length > 0;
  const attached = [...(members(run.attached ?? '{}') ?? [])];
  return {
    id: run.id,
    run_id: run.id,
    client_run_id: run.alias,
    status: eventStatus(run.status),
    phase: ongoing ? (waits ? 'waiting' : 'running') : 'done',
    reason_code: run.reason_code,
    termination_code: ongoing ? null : (run.reason_code?.toLowerCase() ?? SUCCESS_CODE),
    termination_detail: ongoing ? null : run.reason,
    pipeline_id: run.pipeline_id,
    agent_id: run.pipeline_id,
    pipeline_version: run.pipeline_version,
    run_class: run.run_class,
    priority: run.priority,
    assign_to: run.assign_to,
    usage: run.usage,
    budget: run.budget,
    origin: run.origin,
    workspace_id: run.workspace_id,
    subject_id: run.subject_id,
    resource_id: run.resource_id,
    thread_id: run.thread_id,
    parent_run_id: run.parent_run_id,
    parent_thread_id: run.parent_thread_id,
    created_at: run.created_at.getTime(),
    updated_at: run.updated_at.getTime(),
    metadata: { created_at: run.created_at, updated_at: run.updated_at },
    ...Object.fromEntries(attached.map(([key, text]) => [key, raw(text)])),
    event_payload: { redacted: true, value: null },
    awaiting,
    output: run.output === null ? undefined : raw(run.output),
    webhook_status: run.webhook_status,
    temporal_url: temporalUrl(ctx, run),
    trace_id: run.trace?.sampled ? run.trace.traceId : undefined,
  };
}
