import { Type } from '@sinclair/typebox';
import { Offered } from '../offering.js';
import { Progress, WebhookStatus } from '../progress.js';
import { anyObject, Count, nullable, oneOf, Time, truncated } from '../schemas.js';
import { Spending } from '../spending.js';

export const RunStatus = oneOf(['running', 'completed', 'failed', 'stalled', 'cancelled']);

const Action = Type.Object({
  id: Type.Integer(),
  instance_id: Type.String({ description: 'The task.' }),
  subtask_id: Type.String(),
  ts: Time,
  kind: oneOf(['claim', 'submit_result', 'task_tool', 'claim_expired']),
  subcommand: nullable(Type.String()),
  args_json: nullable(Type.String()),
  response_json: nullable(Type.String()),
  truncated: Type.Boolean({ description: 'A `_json` field was cut at 4 KB.' }),
});

export const Run = Type.Object({
  run_id: Type.String(),
  pipeline_id: Type.String(),
  pipeline_version: Type.Integer(),
  status: RunStatus,
  reason_code: nullable(Type.String()),
  reason: nullable(Type.String()),
  ...Offered,
  ...Spending,
  final_output: Type.Optional(anyObject()),
  webhook_status: WebhookStatus,
  ...Progress.properties,
  temporal_url: nullable(Type.String()),
  agent_actions: Type.Array(Action, { description: 'The latest 1,000, oldest first.' }),
});

export const ListedRun = Type.Object({
  run_id: Type.String(),
  pipeline_id: Type.String(),
  status: RunStatus,
  initial_input: anyObject(),
  truncated: truncated('The page is full, so `initial_input` is empty: ask for fewer runs.'),
  created_at: Time,
  webhook_status: WebhookStatus,
});

export const WorkflowView = Type.Object({
  ready: Type.Array(Type.String()),
  waiting: Type.Array(Type.Object({ subtask: Type.String(), for: Type.Array(Type.String()) })),
  next_deadline: nullable(Time),
  applied_seq: Count,
});

export const Handoff = Type.Object({
  id: Type.String({ description: 'For revoking it.' }),
  token: Type.String(),
  expires_at: Time,
  mcp_url: Type.String(),
  prompt: Type.String(),
});

const WebhookAttempt = {
  ts: Time,
  status_code: nullable(Type.Integer()),
  error: nullable(Type.String()),
  duration_ms: Count,
};

export const WebhookLog = Type.Object({
  status: WebhookStatus,
  attempts: Type.Array(Type.Object(WebhookAttempt)),
  decision_attempts: Type.Optional(
    Type.Array(
      Type.Object({
        ...WebhookAttempt,
        delivery_id: Type.String(),
        questions: Count,
        given_up: Type.Boolean(),
      }),
      { description: "The last 100 at the pipeline's decision_webhook, if there were any." },
    ),
  ),
});
