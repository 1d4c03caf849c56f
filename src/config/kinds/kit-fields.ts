// An agent's skills, tools, permissions and reminders, by the schema that a subtask's have.
import { type TOptional, type TUnsafe, Type } from '@sinclair/typebox';
import languageSchema from '../../../schema/pipeline.schema.json';
import type { KitEntry } from '../../pipeline/model/kit.js';
import { optional } from './fields.js';

/** Keywords for editors, and the `x-` keys that only a pipeline may have. */
const LEFT_OUT = ['errorMessage', 'patternErrorMessage', 'patternProperties'];

export function kitField<Key extends keyof KitEntry>(
  key: Key,
): TOptional<TUnsafe<NonNullable<KitEntry[Key]> | null>> {
  const { description, ...schema } = standalone(languageSchema.definitions[key]);
  return optional(Type.Unsafe<NonNullable<KitEntry[Key]>>(schema), { description });
}

function standalone(schema: object): { description: string } {
  const definitions: Record<string, object> = languageSchema.definitions;
  const text = JSON.stringify(schema, (key, value: { $ref?: string } | null) => {
    if (LEFT_OUT.includes(key)) return undefined;
    return value?.$ref ? definitions[value.$ref.split('/').at(-1)!] : value;
  });
  return JSON.parse(text) as { description: string };
}
