import { MurmurError } from '../base/errors.js';

/** How a caller names a thread. A chat token's subject is its own, whatever this says. */
export interface ThreadRef {
  id: string;
  subjectId?: string;
}

export interface Thread extends ThreadRef {
  key: number;
  title: string | null;
  resourceId: string | null;
  parentThreadId: string | null;
  createdAt: Date;
  updatedAt: Date;
}

/** Whether text can be an id of a thread, a subject or a message: what `/v1/runs` takes as one. */
export function isLabel(text: string): boolean {
  // eslint-disable-next-line no-control-regex
  return /^[^\u0000-\u001f\u007f\p{Surrogate}]{1,255}$/u.test(text);
}

export function requireLabel(what: string, text: string | undefined): void {
  if (text === undefined || isLabel(text)) return;
  const message = `${what} must be 1 to 255 characters, none of them a control character.`;
  throw new MurmurError('invalid', 'bad_request', message);
}

export function threadNotFound(): MurmurError {
  return new MurmurError('not_found', 'thread_not_found', 'No such thread; check its id.');
}
