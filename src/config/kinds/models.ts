import { Type } from '@sinclair/typebox';
import type { Problem } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { type AgentFields, modelIdsOf } from './agents.js';
import { entryId, optional, TokenCount } from './fields.js';
import { type FieldsOf, kind } from './kind.js';

const Price = Type.Number({ minimum: 0, maximum: 1e9 });

const schema = Type.Object({
  provider_id: entryId(),
  upstream_model: Type.String({
    description: "The provider's name for it.",
    minLength: 1,
    maxLength: 255,
    pattern: '^[^\\u0000-\\u001f\\u007f]*$',
  }),
  max_output_tokens: optional(TokenCount, { description: 'The longest reply.' }),
  context_tokens: optional(TokenCount, { description: 'The size of its context.' }),
  tools: optional(Type.Boolean(), {
    description: 'False for a model that can only keep to a response schema.',
    default: true,
  }),
  price: optional(Type.Object({ input: Price, output: Price }, { additionalProperties: false }), {
    description: 'Per million tokens, in one currency of your choice.',
  }),
});

export type ModelFields = FieldsOf<typeof schema>;

export const models = kind<ModelFields>({
  name: 'models',
  singular: 'model',
  most: 500,
  schema,
  brief: ['provider_id', 'upstream_model', 'context_tokens', 'tools', 'price'],
  references: ({ provider_id }) => [
    { pointer: '/provider_id', kind: 'providers', id: provider_id },
  ],
  check(id, { price, max_output_tokens = 0, context_tokens = Infinity }, around) {
    const problems: Problem[] = [];
    if (max_output_tokens >= context_tokens) {
      const message = 'must be less than context_tokens, which holds the request too';
      problems.push({ pointer: '/max_output_tokens', message });
    }
    for (const [name, fields] of price ? [] : around.entriesOf('agents')) {
      const agent = fields as AgentFields;
      if (agent.run_budget?.cost === undefined || !modelIdsOf(agent).includes(id)) continue;
      const message = `is needed: the agent ${quote(name)} has a run_budget of cost`;
      problems.push({ pointer: '/price', message });
    }
    return problems;
  },
});
