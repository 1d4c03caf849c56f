import { Type } from '@sinclair/typebox';
import { members } from '../../base/json-text.js';
import { BudgetSchema } from '../../config/budget-schema.js';
import { DEFAULT_CHAT_BUDGET, mintChatToken } from '../../runs/chat-token.js';
import { lifetimeMs } from '../request.js';
import { route, RUNNER } from '../route.js';
import { anyObject, label, Lifetime, nullable, Time } from '../schemas.js';
import { RequestId } from './record.js';

const DEFAULT_LIFE = '1h';

const Grant = {
  pipeline_ids: Type.Array(label(), {
    minItems: 1,
    maxItems: 100,
    description: 'What it may chat with: pipelines, hosted agents, `direct` or `planned`.',
  }),
  subject_id: label('The end user. It reaches only the threads of this subject.'),
};

const NewChatToken = Type.Object(
  {
    ...Grant,
    input: Type.Optional(
      nullable(anyObject("Fields of every turn's input, which its holder cannot set or read.")),
    ),
    budget: Type.Optional(
      nullable({
        ...BudgetSchema,
        description: `For all its turns together. Default: ${DEFAULT_CHAT_BUDGET.tokens} tokens.`,
      }),
    ),
    expires_in: Type.Optional(
      nullable({ ...Lifetime, description: `${Lifetime.description} Default: ${DEFAULT_LIFE}.` }),
    ),
  },
  // A misspelt limit must not pass for none.
  { additionalProperties: false },
);

export const chatTokenRoutes = [
  route({
    name: 'createChatToken',
    method: 'POST',
    path: '/v1/chat-tokens',
    access: RUNNER,
    summary: "Make a token for one end user's page, which can only chat",
    body: NewChatToken,
    bodyLimits: ['v1InputBytes'],
    replies: {
      201: Type.Object({
        id: Type.String({ description: 'As logs and events name it.' }),
        token: Type.String({ description: 'Shown this once.' }),
        ...Grant,
        budget: BudgetSchema,
        expires_at: Time,
        ...RequestId,
      }),
    },
    refusals: [404, 409],
    async handle({ ctx, caller, body, text, requestId }) {
      const budget = body.budget ?? DEFAULT_CHAT_BUDGET;
      const pipelineIds = [...new Set(body.pipeline_ids)];
      const { id, token, expiresAt } = await mintChatToken(ctx, caller, {
        subjectId: body.subject_id,
        pipelineIds,
        input: body.input ? members(text)!.get('input')! : '{}',
        budget,
        lifeMs: lifetimeMs(body.expires_in ?? DEFAULT_LIFE),
      });
      const grant = { pipeline_ids: pipelineIds, subject_id: body.subject_id, budget };
      return {
        status: 201,
        body: { id, token, ...grant, expires_at: expiresAt, request_id: requestId },
      };
    },
  }),
];
