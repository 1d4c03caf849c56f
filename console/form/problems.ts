import { createContext, use } from 'react';
import { type Path, stepsOf } from '../../src/base/pointer.js';
import type { Problem } from '../../src/client/index.js';
import type { Draft } from './draft.js';
import { reworded } from './wording.js';
import { fieldName, type Written } from './write.js';

/** Messages by field. The whole form's name is the empty one. */
export type Messages = ReadonlyMap<string, readonly string[]>;

export const FieldMessages = createContext<Messages>(new Map());

/** The first step of `path` is the field that holds the whole value. */
export function useMessages(path: Path): readonly string[] {
  return use(FieldMessages).get(fieldName(path.slice(1))) ?? [];
}

/** Each problem goes to its field, or else to the nearest one around it, with the rest of the way. */
export function placed(
  problems: readonly Problem[],
  prefix: string,
  fields: Written['fields'],
): Written['faults'] {
  return problems.map(reworded).map(({ pointer, message }) => {
    if (!`${pointer}/`.startsWith(`${prefix}/`)) {
      return { field: '', message: about(pointer, message) };
    }
    const whole = pointer.slice(prefix.length);
    let known = whole;
    while (known !== '' && !fields.has(known)) known = known.slice(0, known.lastIndexOf('/'));
    return { field: fields.get(known) ?? '', message: about(whole.slice(known.length), message) };
  });
}

function about(pointer: string, message: string): string {
  if (pointer !== '') return `${stepsOf(pointer).join('.')}: ${message}`;
  return message.replace(/^./, (first) => first.toUpperCase());
}

export function byField(faults: Written['faults']): Messages {
  const messages = new Map<string, string[]>();
  for (const { field, message } of faults) {
    messages.set(field, [...new Set(messages.get(field)).add(message)]);
  }
  return messages;
}

/** What was said of a field no longer holds once it has been changed. */
export function isUnchanged(field: string, before: Draft, now: Draft): boolean {
  const steps = field === '' ? [] : field.split('.');
  const at = (draft: Draft): Draft =>
    steps.reduce((outer, step) => (outer as Record<string, Draft> | undefined)?.[step], draft);
  return JSON.stringify(at(before)) === JSON.stringify(at(now));
}
