import { type Static, Type } from '@sinclair/typebox';
import { MIN_CHARS } from '../../../work/reading/fit.js';

/** With the work around the wait, a call is answered within 25 seconds. */
export const MAX_WAIT_SECONDS = 24;

/** A program seldom has to read in pages. A host's URL names the less that it passes on. */
export const DEFAULT_MAX_CHARS = 200_000;

export const PipelinesQuery = Type.Object({
  pipelines: Type.Optional(
    Type.String({
      pattern: '^[a-z0-9-]+(,[a-z0-9-]+)*$',
      $comment: 'must be ids of pipelines, with commas between them',
      description: 'Offer only these, since hosts limit the number of tools. Commas part them.',
    }),
  ),
  max_chars: Type.Optional(
    Type.Number({
      minimum: MIN_CHARS,
      description: `The longest reply with an output: ${DEFAULT_MAX_CHARS} by default. What does not fit is named in left_out, and get_run gives it in pages.`,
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
