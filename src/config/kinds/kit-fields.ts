// An agent's skills, tools, permissions and reminders, by the schema that a subtask's have.
import { type TOptional, type TUnsafe, Type } from '@sinclair/typebox';
import languageSchema from '../../../schema/pipeline.schema.json';
import type { Problem } from '../../base/errors.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { OUT_OF_TIME, withinTime } from '../../base/time-limit.js';
import { createFindings } from '../../pipeline/check/findings.js';
import { checkKit } from '../../pipeline/check/kit.js';
import { KIT_KEYS, type KitEntry } from '../../pipeline/model/kit.js';
import { optional } from './fields.js';
import type { Surroundings } from './kind.js';

// For all the agents of one request, since some regular expressions are slow to compile.
const CHECK_MS = 2 * DEFAULT_LIMITS.validationMs;
const spentOn = new WeakMap<Surroundings, number>();

export function kitField<Key extends keyof KitEntry>(
  key: Key,
): TOptional<TUnsafe<NonNullable<KitEntry[Key]> | null>> {
  const { description, ...schema } = standalone(languageSchema.definitions[key]);
  return optional(Type.Unsafe<NonNullable<KitEntry[Key]>>(schema), { description });
}

export function kitProblems(entry: KitEntry, around: Surroundings): Problem[] {
  if (KIT_KEYS.every((key) => entry[key] === undefined)) return [];
  const found = createFindings();
  const spent = spentOn.get(around) ?? 0;
  const began = performance.now();
  const checked = withinTime(CHECK_MS - spent, () => checkKit(entry, [], found));
  spentOn.set(around, spent + performance.now() - began);
  if (checked !== OUT_OF_TIME) return found.errors;
  const advice = 'simplify them, or save fewer agents at once';
  return [{ pointer: '', message: `has patterns that take too long to check; ${advice}` }];
}

/** With nothing that a strict validator would refuse. */
function standalone(schema: object): { description: string } {
  const definitions: Record<string, object> = languageSchema.definitions;
  const text = JSON.stringify(schema, (key, value: { $ref?: string } | null) => {
    // Only a pipeline may have `x-` keys.
    if (key === 'patternProperties') return undefined;
    return value?.$ref ? definitions[value.$ref.split('/').at(-1)!] : value;
  });
  return JSON.parse(text.replaceAll('"patternErrorMessage"', '"$comment"')) as {
    description: string;
  };
}
