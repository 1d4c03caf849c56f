/** What kind of refusal an error is. Each API maps a kind to its own status and envelope. */
export type ErrorKind =
  | 'invalid'
  | 'unauthorized'
  | 'forbidden'
  | 'not_found'
  | 'conflict'
  | 'too_large'
  | 'rate_limited'
  | 'unavailable'
  | 'internal'
  /** The request was in order and the answer is no, as with a lost claim: HTTP 200, not `ok`. */
  | 'declined';

/** A fault in a document, at a JSON Pointer. `line` and `column` count from 1. */
export interface Problem {
  pointer: string;
  message: string;
  line?: number;
  column?: number;
}

export interface ErrorDetails {
  /** Listed in place of the code, as `validation:<pointer>:<message>`. */
  problems?: Problem[];
  /** Further entries of `errors`, after the code or the problems. */
  also?: string[];
  data?: unknown;
  retryAfterSeconds?: number;
  /** Of a refused subcommand: the text of the reminders that match the call. */
  reminder?: string;
}

/** Every refusal. `code` is stable; `message` is one sentence that says what to do. */
export class MurmurError extends Error {
  constructor(
    readonly kind: ErrorKind,
    readonly code: string,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
  }
}

export function validationError(problems: Problem[], message: string, data?: unknown): MurmurError {
  return new MurmurError('invalid', 'validation', message, { problems, data });
}

/** A fault in one field of a request. */
export function invalidField(field: string, message: string): MurmurError {
  return validationError([{ pointer: `/${field}`, message }], 'Correct the request.');
}

/** The error, with its problems pointing to where the faulty document lies in a larger one. */
export function repointed(error: unknown, place: (pointer: string) => string): unknown {
  if (!(error instanceof MurmurError) || !error.details.problems) return error;
  const problems = error.details.problems.map((it) => ({ ...it, pointer: place(it.pointer) }));
  return new MurmurError(error.kind, error.code, error.message, { ...error.details, problems });
}

const MAX_LISTED_PROBLEMS = 50;

/** The `errors` array of a failed reply. */
export function errorList(error: MurmurError): string[] {
  const listed = error.details.problems
    ?.slice(0, MAX_LISTED_PROBLEMS)
    .map(({ pointer, message, line }) => {
      // A bare token, such as a URL's `host_private`, is matched by programs and stays bare.
      const place = line === undefined || /^\w+$/.test(message) ? '' : ` (line ${line})`;
      return `validation:${pointer}:${message}${place}`;
    });
  return [...(listed ?? [error.code]), ...(error.details.also ?? [])];
}

/** A refusal as REST and MCP give it. */
export function errorEnvelope(error: MurmurError): {
  ok: false;
  errors: string[];
  message: string;
  reminder?: string;
  data: unknown;
} {
  const { reminder, data } = error.details;
  return { ok: false, errors: errorList(error), message: error.message, reminder, data };
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return (error as Error | undefined)?.message ?? String(error);
}
