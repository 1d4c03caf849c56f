import { Type } from '@sinclair/typebox';
import { quote } from '../../base/wording.js';
import { entryId } from './fields.js';
import { type FieldsOf, kind } from './kind.js';

const schema = Type.Object({
  embedding_model_id: entryId('One of the models. With it, memory is searched by meaning too.'),
});

export type MemoryFields = FieldsOf<typeof schema>;

export const memory = kind<MemoryFields>({
  name: 'memory',
  singular: 'setting',
  most: 1,
  schema,
  brief: [],
  references: ({ embedding_model_id: id }) => [
    { pointer: '/embedding_model_id', kind: 'models', id },
  ],
  check(_, { embedding_model_id: id }, around) {
    const providerId = around.entriesOf('models').get(id)?.provider_id as string;
    if (around.entriesOf('providers').get(providerId)?.adapter !== 'anthropic') return [];
    const whose = `${quote(id)}, whose provider ${quote(providerId)} has the adapter anthropic`;
    const message = `is ${whose}; that API has no embeddings, so use openai or google`;
    return [{ pointer: '/embedding_model_id', message }];
  },
});
