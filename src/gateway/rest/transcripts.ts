import { Type } from '@sinclair/typebox';
import { getTranscript } from '../../agents/hosted/records/transcript-view.js';
import { Agent } from '../offering.js';
import { route, RUNNER } from '../route.js';
import { anyObject, Count, nullable, Offset, oneOf, Time } from '../schemas.js';
import { Data, ok } from './envelope.js';

const MOST_ENTRIES = 1000;

const Opening = Type.Object({
  type: Type.Literal('opening'),
  at: Time,
  summary: Type.Optional(Type.Literal(true, { description: 'It asks for notes to go on from.' })),
  system: Type.String(),
  messages: Type.Array(Type.Object({ role: oneOf(['user', 'assistant']), text: Type.String() })),
  tools: Type.Array(
    Type.Object({ name: Type.String(), description: Type.String(), input_schema: anyObject() }),
  ),
});

const Reply = Type.Object({
  type: Type.Literal('reply'),
  at: Time,
  model: Type.String(),
  reasoning: Type.Optional(Type.String()),
  text: Type.String(),
  calls: Type.Array(
    Type.Object({
      id: Type.String(),
      name: Type.String(),
      args: Type.Unknown({ description: 'A string, if the model wrote no valid JSON.' }),
    }),
  ),
  unfinished: Type.Array(Type.String(), { description: 'Tools whose calls were cut off.' }),
  end: oneOf(['stop', 'length', 'filtered', 'cut']),
  cause: Type.Optional(Type.String({ description: 'Of a cut.' })),
  usage: Type.Object({
    input_tokens: Count,
    output_tokens: Count,
    cost: Type.Optional(Type.Number()),
  }),
});

const Outcome = Type.Object({
  type: Type.Literal('outcome'),
  at: Time,
  call_id: Type.String(),
  name: Type.String(),
  result: Type.Unknown(),
});

const Prompt = Type.Object({ type: Type.Literal('prompt'), at: Time, text: Type.String() });

const Attempt = Type.Object(
  {
    number: Type.Integer({ description: 'One that was released shares it with the next.' }),
    agent: Agent,
    claimed_at: Time,
    ended_at: nullable(Time),
    outcome: nullable(Type.String({ examples: ['accepted', 'blocked'] })),
    entries: Type.Array(Type.Union([Opening, Reply, Outcome, Prompt])),
  },
  { title: 'TranscriptAttempt' },
);

export const transcriptRoutes = [
  route({
    name: 'getTranscript',
    method: 'GET',
    path: '/runs/:id/tasks/:task/transcript',
    access: RUNNER,
    summary: "Read what a hosted agent's model saw and did on a task, with tagged values hidden",
    query: Type.Object({
      limit: Type.Optional(
        Type.Integer({
          minimum: 1,
          default: 200,
          description: `Entries. More than ${MOST_ENTRIES} counts as ${MOST_ENTRIES}.`,
        }),
      ),
      offset: Type.Optional(Offset),
    }),
    replies: {
      200: Data(Type.Object({ attempts: Type.Array(Attempt), next_offset: nullable(Count) })),
    },
    async handle({ ctx, caller, param, query: { limit = 200, offset = 0 } }) {
      const page = { limit: Math.min(limit, MOST_ENTRIES), offset };
      return ok(await getTranscript(ctx, caller, param('id'), param('task'), page));
    },
  }),
];
