import { type TObject, type TSchema, Type } from '@sinclair/typebox';
import { agents } from './agents.js';
import { entryId } from './fields.js';
import type { Kind } from './kind.js';
import { mcpServers } from './mcp-servers.js';
import { models } from './models.js';
import { providers } from './providers.js';

/** Each row has its routes, its key in a file, and its list among the capabilities. */
export const KINDS: Kind[] = [providers, models, agents, mcpServers];

/** What a request may hold. It may also hold what replies add, so that one can be sent back. */
export function requestSchema(kind: Kind, id: 'required' | 'optional'): TObject {
  const { schema, secrets, refused = {} } = kind;
  const added = [...Object.keys(secrets?.hintSchema.properties ?? {}), ...ADDED_TO_REPLIES];
  const ignored = Type.Optional(Type.Unknown({ readOnly: true, description: 'Ignored.' }));
  return Type.Object(
    {
      id: id === 'required' ? entryId() : Type.Optional(entryId('The same as in the path.')),
      ...schema.properties,
      ...Object.fromEntries(added.map((name) => [name, ignored])),
      ...Object.fromEntries(Object.entries(refused).map(([name, why]) => [name, never(why)])),
    },
    { additionalProperties: false },
  );
}

function never(description: string): TSchema {
  return Type.Optional(Type.Unsafe({ not: {}, description }));
}

const ADDED_TO_REPLIES = ['created_at', 'updated_at', 'request_id'];
