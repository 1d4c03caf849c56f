import { type Static, Type } from '@sinclair/typebox';

/** With the work around the wait, a call is answered within 25 seconds. */
export const MAX_WAIT_SECONDS = 24;

export const PipelinesQuery = Type.Object({
  pipelines: Type.Optional(
    Type.String({
      pattern: '^[a-z0-9-]+(,[a-z0-9-]+)*$',
      $comment: 'must be ids of pipelines, with commas between them',
      description: 'Offer only these, since hosts limit the number of tools. Commas part them.',
    }),
  ),
  wait_seconds: Type.Optional(
    Type.Number({
      minimum: 0,
      description: `The longest that a call waits for its run: ${MAX_WAIT_SECONDS} by default, and at most.`,
    }),
  ),
});

export type Query = Static<typeof PipelinesQuery>;
