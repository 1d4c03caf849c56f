/**
 * Whose fault it is decides what becomes of the task.
 * - `outage`: the provider is down, stalled or limiting us. It may pass by itself.
 * - `setup`: a bad key, no credit, an unknown model, a forbidden address. A person must mend it.
 * - `too_long`: the request does not fit the model's context.
 * - `refused`: this one request was turned down.
 */
export type FaultKind = 'outage' | 'setup' | 'too_long' | 'refused';

/** Its message is one sentence that names the cause, and never holds a key or a header's value. */
export class ProviderFault extends Error {
  constructor(
    readonly kind: FaultKind,
    /** Stable, such as `PROVIDER_BAD_KEY`. */
    readonly code: string,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}
