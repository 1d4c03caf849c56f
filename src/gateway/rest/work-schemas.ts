import { Type } from '@sinclair/typebox';
import { MIN_CHARS } from '../../work/reading/fit.js';
import { MAX_NOTES_LENGTH } from '../../work/submit.js';
import { anyObject, nullable, Time } from '../schemas.js';

export const MaxChars = Type.Optional(
  Type.Number({
    minimum: MIN_CHARS,
    description: `The longest reply that you can take, from ${MIN_CHARS}. What does not fit is named in left_out, and the subcommand "read" gives it.`,
  }),
);

/** The URL says what a host can carry, so a call's own `max_chars` can only lower it. */
export function lesserOf(
  ofUrl: number | undefined,
  ofCall: number | undefined,
): number | undefined {
  return ofCall === undefined ? ofUrl : Math.min(ofCall, ofUrl ?? ofCall);
}

const DeferredServer = Type.Object({
  server: Type.String(),
  count: Type.Integer(),
  tools: Type.Optional(
    Type.Array(Type.String(), { description: 'Each is the subcommand `<server>__<tool>`.' }),
  ),
});

export const Task = Type.Object({
  claim: Type.String(),
  run_id: Type.String(),
  task_id: Type.String(),
  subtask_id: Type.String(),
  attempt: Type.Integer(),
  attempts_left: Type.Integer({ description: 'After this one. At 0, `blocked` ends the task.' }),
  expires_at: Time,
  traceparent: Type.Optional(
    Type.String({ description: "Of this attempt's span, if the run has a trace." }),
  ),
  previous_attempt: Type.Optional(anyObject('Why the attempt before this one ended.')),
  instructions: Type.String(),
  revision: Type.Optional(
    Type.Object(
      {
        number: Type.Integer({ description: '1 for the first redo.' }),
        feedback: Type.Unknown({ description: "A person's comment, or a judge's output." }),
        previous: Type.Unknown({ description: 'The output that was sent back.' }),
      },
      { description: 'Present on work that is to be done again.' },
    ),
  ),
  skipped: Type.Optional(
    Type.Array(Type.String(), { description: 'The dependencies that were skipped.' }),
  ),
  skills: Type.Optional(
    Type.Array(Type.Object({ name: Type.String(), description: Type.String() }), {
      description: 'The subcommand `skill {name, path?}` gives one.',
    }),
  ),
  unavailable_servers: Type.Optional(
    Type.Array(Type.Object({ server: Type.String(), message: Type.String() }), {
      description: 'Outside servers whose tools could not be listed. `status` tries again.',
    }),
  ),
  denied: Type.Optional(
    Type.Array(Type.String(), {
      description: 'Those of `kb search`, `kb get` and `skill` that this task may not call.',
    }),
  ),
  deferred: Type.Optional(
    Type.Object(
      {
        count: Type.Integer({ description: "Declared subcommands and outside servers' tools." }),
        servers: Type.Optional(
          Type.Array(DeferredServer, {
            description: "Present if servers' tools are too many to be named in `subcommands`.",
          }),
        ),
        next: Type.String(),
      },
      { description: 'Present if schemas are left out. `help search <words>` gives them.' },
    ),
  ),
  subcommands: Type.Array(
    Type.Object({
      name: Type.String(),
      help: Type.Optional(
        nullable(Type.String({ description: "Not for a server's deferred tool." })),
      ),
      input_schema: Type.Optional(Type.Unknown({ description: 'If it is large, ask `help`.' })),
      after: Type.Optional(Type.Array(Type.String(), { description: 'To be called first.' })),
    }),
  ),
  output_schema: Type.Unknown(),
  input: Type.Unknown(),
});

export const CutTask = Type.Object(
  {
    ok: Type.Literal(true),
    data: Type.Composite([Type.Pick(Task, ['claim']), Type.Partial(Type.Omit(Task, ['claim']))]),
    left_out: Type.Array(Type.Object({ pointer: Type.String(), chars: Type.Integer() })),
    next: Type.String(),
  },
  { description: 'A task that is longer than `max_chars`.' },
);

export const ResultBody = Type.Object({
  result: Type.Unknown({ description: "Checked against the task's output_schema." }),
  notes: Type.Optional(nullable(Type.String({ maxLength: MAX_NOTES_LENGTH }))),
  max_chars: MaxChars,
});

export const ToolBody = Type.Object({
  subcommand: Type.String(),
  args: Type.Optional(Type.Unknown()),
  max_chars: MaxChars,
});
