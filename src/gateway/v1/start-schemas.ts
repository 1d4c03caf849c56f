import { type Static, type TOptional, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';
import { BudgetSchema } from '../../config/budget-schema.js';
import { CLASSIFICATIONS } from '../../redaction/tag-paths.js';
import { Offering } from '../offering.js';
import { anyObject, label, nullable, oneOf } from '../schemas.js';
import { Origin, RunClass } from './record.js';

/** Clients in typed languages send null for what they leave out. */
export function optional<Schema extends TSchema>(
  schema: Schema,
): TOptional<TUnsafe<Static<Schema> | null>> {
  return Type.Optional(nullable(schema));
}

/** The spellings of each field, the usual one first. */
export const SPELLINGS = {
  pipeline: ['pipeline_id', 'agent_id', 'agentId'],
  thread: ['thread_id', 'threadId', 'context_id', 'contextId'],
  alias: ['run_id', 'runId', 'task_id', 'taskId'],
  parent: ['parent_run_id', 'parentRunId'],
  parentThread: ['parent_thread_id', 'parentThreadId', 'parent_context_id', 'parentContextId'],
  resource: ['resource_id', 'resourceId'],
} as const;

export const DECISIONS_SPELLINGS = ['initial_decisions', 'initialDecisions', 'decisions'] as const;

const spelled = Object.fromEntries(
  Object.values(SPELLINGS).flatMap((names) =>
    names.map((name, at) => [
      name,
      optional(label(at ? `The same as \`${names[0]}\`.` : undefined)),
    ]),
  ),
);

export const Decisions = Type.Array(
  Type.Object({
    target_id: label("From the run's `awaiting`, or the id of a gate's subtask."),
    action: oneOf(['resume', 'cancel']),
    result: Type.Optional(Type.Unknown({ description: 'The payload of an input gate.' })),
    comment: Type.Optional(Type.Unknown({ description: 'Why, for an approval or a rejection.' })),
    decision_id: optional(label('A second decision with this id does nothing.')),
  }),
  { maxItems: 100 },
);

export const Messages = Type.Array(anyObject(), {
  description: 'A conversation; the last is answered.',
});

/** What any way of starting a run may say. */
export const Common = Type.Object({
  ...spelled,
  workspace_id: optional(label()),
  subject_id: optional(label()),
  origin: optional(Origin),
  run_class: optional(RunClass),
  ...Offering,
  budget: optional(BudgetSchema),
  // Path and classification have their own reason codes, so they are checked after the schema.
  sensitivity_tags: optional(
    Type.Array(
      Type.Object({
        path: Type.String({ maxLength: 1000, examples: ['$.input.api_token'] }),
        classification: Type.String({
          description: `${CLASSIFICATIONS.join(', ')}. The last hides nothing: it declares a key harmless.`,
          examples: ['pii'],
        }),
        redaction: Type.Optional(oneOf(['mask', 'drop'])),
        retention_hint_days: Type.Optional(Type.Integer({ minimum: 0 })),
      }),
      { maxItems: 1000 },
    ),
  ),
});

export const InputStart = Type.Object(
  {
    input: anyObject('The initial input.'),
    metadata: optional(anyObject('Kept with the run; agents never see it.')),
    plan: Type.Optional(Type.Unknown({ description: 'A pipeline definition, for this run only.' })),
    routing_hint: optional(oneOf(['skip_planning', 'require_planning'])),
    prior_outputs: optional(anyObject('Outputs of tasks that need no agent.')),
    attachment_refs: optional(Type.Array(Type.String({ maxLength: 2048 }), { maxItems: 100 })),
    streaming: optional(Type.Boolean({ description: 'Ignored: `Accept` decides.' })),
    ...Common.properties,
  },
  { title: 'StartWithInput', description: 'Needs an `idempotency-key` header.' },
);

export const ChatStart = Type.Object(
  {
    messages: optional(Messages),
    state: optional(anyObject('Fields of the initial input, beside `messages`.')),
    ...Object.fromEntries(DECISIONS_SPELLINGS.map((name) => [name, optional(Decisions)])),
    ...Common.properties,
  },
  {
    title: 'StartWithMessages',
    description: 'Needs `agentId`, and no `input`, `metadata` or `plan`.',
  },
);
