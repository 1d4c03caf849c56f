// From what a request gives for an entry to what would be stored.
import type { Problem } from '../base/errors.js';
import { quote, suggestion } from '../base/wording.js';
import type { Fields, Kind, Surroundings } from './kinds/kind.js';

/** `given` fits the kind's `requestSchema`. */
export interface Submission {
  kind: Kind;
  id: string;
  given: Fields;
  /** Where it lies in the request, for the pointers of its problems. */
  at: string;
}

export interface Draft extends Submission {
  /** With hints in place of the secrets. */
  fields: Fields;
  secrets: Fields;
  /** Secrets that were stored for another address, and were not given again. */
  dropped: string[];
}

export interface Before {
  fields: Fields;
  secrets: Fields;
}

export function draftOf(submission: Submission, before: Before | undefined): Draft {
  const { kind, given } = submission;
  const whole = Object.fromEntries(
    Object.entries(kind.schema.properties).map(([name, schema]): [string, unknown] => {
      return [name, given[name] ?? schema.default];
    }),
  );
  const fields = kind.tidy?.(whole) ?? whole;
  const secrets: Fields = {};
  const dropped: string[] = [];
  const moved = kind.secrets?.boundTo.some((name) => fields[name] !== before?.fields[name]);
  for (const name of kind.secrets?.fields ?? []) {
    const stored = given[name] === undefined ? before?.secrets[name] : undefined;
    if (moved && stored !== undefined && fields[name] === undefined) dropped.push(name);
    const value = fields[name] ?? (moved ? undefined : stored);
    if (value !== undefined) secrets[name] = value;
    delete fields[name];
  }
  return {
    ...submission,
    fields: { ...fields, ...kind.secrets?.hints(secrets) },
    secrets,
    dropped,
  };
}

/** `pipelines` are the ids of all that the publisher can start. */
export function problemsOfDraft(
  { kind, id, fields, secrets, at }: Draft,
  around: Surroundings,
  pipelines: string[],
): Problem[] {
  const dangling = (kind.references?.(fields) ?? []).flatMap((reference) => {
    const known = [...around.entriesOf(reference.kind).keys()];
    if (reference.orPipeline) known.push(...pipelines);
    if (known.includes(reference.id)) return [];
    const among = `${reference.kind}${reference.orPipeline ? ' or pipelines' : ''}`;
    const advice = suggestion(reference.id, known);
    const message = `is ${quote(reference.id)}, which is not one of your ${among}${advice}`;
    return { pointer: reference.pointer, message };
  });
  return [...(kind.check?.(id, { ...fields, ...secrets }, around) ?? []), ...dangling].map(
    ({ pointer, message }) => ({ pointer: at + pointer, message }),
  );
}
