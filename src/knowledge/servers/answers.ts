// Picks the answer to the request at hand out of what a server sends, and keeps it as text.
import { type JsonText, members } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';

export type Answer = { result: JsonText } | { error: unknown };

export interface Answers {
  /** Begins to listen for this request's answer. The function says whether that has come. */
  expect(id: string | number): () => boolean;
  /** Takes a message from the server, and says whether it was the awaited answer. */
  heard(message: string): boolean;
  /** The answer to the latest request, if it has come. */
  latest(): Answer | undefined;
  next(): Promise<Answer>;
}

/** `onUnread` gets an error with no id, by which a server says that it could not read a request. */
export function createAnswers(onUnread: (error: unknown) => void): Answers {
  let awaited: { id: string; answer?: Answer } | undefined;
  let tell: ((answer: Answer) => void) | undefined;
  return {
    expect(id) {
      const request: typeof awaited = { id: String(id) };
      awaited = request;
      return () => request.answer !== undefined;
    },
    heard(text) {
      const message = parsed(text);
      if (!awaited || !isObject(message) || 'method' in message) return false;
      const { id = null, result, error } = message;
      if (id === null && error) onUnread(error);
      const isOurs = (typeof id === 'string' || typeof id === 'number') && `${id}` === awaited.id;
      if (!isOurs || (!error && !isObject(result))) return false;
      awaited.answer = error ? { error } : { result: members(text)!.get('result')! };
      tell?.(awaited.answer);
      return true;
    },
    latest: () => awaited?.answer,
    next: () => new Promise((resolve) => (tell = resolve)),
  };
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
