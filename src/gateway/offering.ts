// Who gets a run's tasks, in the same words on both APIs.
import { type Static, type TObject, type TString, Type } from '@sinclair/typebox';
import type { NewRun } from '../runs/start/new-run.js';
import { AGENT_NAME_PATTERN, MAX_AGENT_NAME_LENGTH } from '../tenants/agent.js';
import { nullable, oneOf, Time } from './schemas.js';

const PRIORITIES = { low: -50, normal: 0, high: 50 };

const Priority = Type.Union(
  [Type.Integer({ minimum: -100, maximum: 100 }), oneOf(['low', 'normal', 'high'])],
  { description: 'Higher is offered first. low, normal and high are -50, 0 and 50.' },
);

export function agentName(description: string): TString {
  return Type.String({
    description,
    pattern: AGENT_NAME_PATTERN,
    maxLength: MAX_AGENT_NAME_LENGTH,
  });
}

/** Fields of a start. */
export const Offering = {
  priority: Type.Optional(nullable(Priority)),
  assign_to: Type.Optional(
    nullable(agentName('Only this agent gets the tasks of subtasks that name none.')),
  ),
};

export function offeringOf({
  priority,
  assign_to,
}: Static<TObject<typeof Offering>>): Pick<NewRun, 'priority' | 'assignTo'> {
  return {
    priority: typeof priority === 'string' ? PRIORITIES[priority] : (priority ?? undefined),
    assignTo: assign_to ?? undefined,
  };
}

/** Fields of a run. */
export const Offered = {
  priority: Type.Integer({ description: 'Higher is offered first.' }),
  assign_to: nullable(Type.String()),
};

export const Agent = Type.Object(
  {
    token_id: Type.String(),
    name: nullable(Type.String({ description: 'What `assign_to` matches.' })),
    label: nullable(Type.String()),
  },
  { title: 'Agent' },
);

/** Fields of an entry of `waiting_for` whose kind is `agent`. One of kind `result` may have `outage`. */
export const Hindrance = {
  rule: Type.Optional(
    oneOf(['max_concurrency', 'assign_to', 'distinct_from', 'priority'], {
      description: 'Why an agent that pulls may not get these tasks.',
    }),
  ),
  assign_to: Type.Optional(Type.String({ description: 'Only this agent may have them.' })),
  hosted: Type.Optional(Type.Boolean({ description: 'That agent is a hosted one.' })),
  distinct_from: Type.Optional(
    Type.Array(Type.String(), { description: 'Agents of these subtasks may not have them.' }),
  ),
  max_concurrency: Type.Optional(Type.Integer({ description: 'A cap that has been reached.' })),
  outage: Type.Optional(
    Type.Object(
      {
        agent_id: Type.String(),
        code: Type.String({ description: 'Stable, such as PROVIDER_BAD_KEY or PROVIDER_DOWN.' }),
        message: Type.String(),
        since: Time,
        retry_at: Time,
      },
      { description: 'The hosted agent for these tasks gets no answer from any of its models.' },
    ),
  ),
};
