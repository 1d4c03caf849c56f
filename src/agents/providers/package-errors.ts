// What a provider package threw or put in its stream, in our terms.
import { isObject } from '../../base/pointer.js';
import { NetworkFault } from '../../client/network-fault.js';
import { Rejection, Unsendable } from './wire.js';

export function troubleIn(thrown: unknown): Error {
  const isOurs = [Rejection, NetworkFault, Unsendable].some((ours) => thrown instanceof ours);
  return isOurs ? (thrown as Error) : rejectionOf(thrown);
}

/** Undefined for what does no harm, and for a missing end, which the reply shows by itself. */
export function rejectionInStream(error: unknown): Rejection | undefined {
  const { name, message, text, value } = isObject(error) ? error : ({} as Record<string, unknown>);
  if (String(message).includes('without a finish reason')) return undefined;
  if (name !== 'AI_JSONParseError' && name !== 'AI_TypeValidationError') return rejectionOf(error);
  // The package does not know this event. It may be part of the reply, an error or a keep-alive.
  const event = typeof text === 'string' ? text : JSON.stringify(value ?? null);
  if (/"(delta|parts)"/.test(event)) return new Rejection(undefined, 'An event cannot be read');
  return event.includes('"error"') ? new Rejection(undefined, event) : undefined;
}

function rejectionOf(error: unknown): Rejection {
  if (!isObject(error)) return new Rejection(undefined, String(error));
  const { message, type, code, responseBody } = error;
  const body = typeof responseBody === 'string' && responseBody;
  return new Rejection(undefined, body || JSON.stringify({ message, type, code }));
}
