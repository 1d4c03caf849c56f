import { type TString, Type } from '@sinclair/typebox';
import { TASK_STATUSES } from '../../runs/views/task-rows.js';
import { Agent } from '../offering.js';
import { anyObject, Count, nullable, oneOf, Time, truncated } from '../schemas.js';
import { ModelUsage } from '../spending.js';

const time = (description: string): TString => Type.String({ format: 'date-time', description });

export const Status = oneOf(TASK_STATUSES, {
  description: '`superseded`: a redo has replaced it. `running`: a row whose steps are under way.',
});

export const Task = Type.Object(
  {
    id: Type.String(),
    subtask_id: Type.String(),
    status: Status,
    attempts: Count,
    index: Type.Optional(Type.Integer({ description: 'Of its element in a fan-out, from 0.' })),
    revision: Type.Integer({ description: '0, and one more with each redo.' }),
    superseded_by: Type.Optional(Type.String({ description: 'The task that sent it back.' })),
    agent: Type.Optional(Agent),
    claimed_at: Type.Optional(Time),
    expires_at: Type.Optional(time('When the claim ends, unless renewed.')),
    child_run_ids: Type.Optional(
      Type.Array(Type.String(), { description: 'Runs of delegates that its claim waits for.' }),
    ),
    input: Type.Optional(Type.Unknown()),
    output: Type.Optional(Type.Unknown()),
    notes: Type.Optional(Type.String()),
    comment: Type.Optional(Type.String({ description: 'Given with the answer to a gate.' })),
    previous_attempt: Type.Optional(anyObject('Why the last attempt without a result ended.')),
    usage: Type.Optional(ModelUsage),
    truncated: truncated('In a list: `input` is over 64 KiB, and left out. Read the task itself.'),
  },
  { title: 'RunTask' },
);

const preview = (what: string): TString =>
  Type.String({ description: `The start of ${what}, masked, as a line. None over 16 KiB.` });

export const TaskLine = Type.Object(
  {
    ...Type.Pick(Task, ['id', 'subtask_id', 'status', 'attempts', 'index', 'revision', 'agent'])
      .properties,
    claimed_at: Type.Optional(time('When its latest attempt began.')),
    ended_at: Type.Optional(time('When its latest attempt ended.')),
    input_preview: Type.Optional(preview('its element, or else of its input')),
    output_preview: Type.Optional(preview('its result')),
  },
  { title: 'TaskLine' },
);

const Exchange = Type.Object({
  at: Time,
  kind: oneOf(['call', 'refused_result', 'unchecked_result'], {
    description: '`unchecked_result`: the `verify` endpoint gave no verdict.',
  }),
  subcommand: Type.Optional(Type.String()),
  outcome: Type.Optional(oneOf(['succeeded', 'failed', 'timeout', 'policy_denied'])),
  duration_ms: Type.Optional(Count),
  args_json: Type.String(),
  response_json: Type.String(),
  truncated: truncated('A `_json` field was cut at 4 KB.'),
});

const Attempt = Type.Object({
  number: Type.Integer({ description: 'A release, a retry or a resume lets numbers repeat.' }),
  agent: Agent,
  claimed_at: Time,
  ended_at: nullable(Time),
  outcome: nullable(
    oneOf(['accepted', 'expired', 'blocked', 'invalid_results', 'released', 'lost'], {
      description: '`lost`: its run ended first.',
    }),
  ),
  detail: Type.Optional(Type.String({ description: 'What was said of an end without a result.' })),
  released_by: Type.Optional(Agent),
  exchanges: Type.Array(Exchange),
});

const Answer = Type.Object({
  at: Time,
  action: oneOf(['approve', 'reject', 'submit_input']),
  decided_by: Type.Optional(Agent),
  comment: Type.Optional(Type.String()),
});

export const TaskHistory = Type.Object(
  {
    status: Status,
    attempts: Type.Array(Attempt, { description: 'Oldest first.' }),
    answers: Type.Array(Answer, { description: 'Of a gate that has closed, oldest first.' }),
    has_transcript: Type.Boolean(),
    truncated: truncated('Only the latest 100 attempts and 300 events are here.'),
  },
  { title: 'TaskHistory' },
);
