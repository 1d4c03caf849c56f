import { MurmurError } from '../../base/errors.js';
import { entries, type JsonText, objectOf } from '../../base/json-text.js';

/** A publisher's own `reminder` becomes `publisher_reminder`, so that neither is lost. */
export function withReminder(envelope: JsonText, reminder: string | undefined): JsonText {
  if (reminder === undefined) return envelope;
  const fields = entries(envelope)!.map(
    ([key, value]) => [key === 'reminder' ? 'publisher_reminder' : key, value] as const,
  );
  // Before `data`, because hosts cut the end off a long reply.
  const place = fields.findIndex(([key]) => key === 'ok') === 0 ? 1 : 0;
  return objectOf(fields.toSpliced(place, 0, ['reminder', JSON.stringify(reminder)]));
}

export function refusalWithReminder(error: MurmurError, reminder: string | undefined): MurmurError {
  if (reminder === undefined) return error;
  return new MurmurError(error.kind, error.code, error.message, { ...error.details, reminder });
}
