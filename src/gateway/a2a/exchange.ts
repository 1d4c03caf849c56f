import type { User } from '@a2a-js/sdk/server';
import type { JsonText } from '../../base/json-text.js';
import type { Call } from '../route.js';
import type { Address } from './address.js';
import type { Sealer } from './spelling/seal.js';
import type { StreamEvent } from './spelling/wire.js';

export interface A2aCall extends Call<{ subject_id?: string }> {
  address: Address;
  /** The request's own text: the body, or JSON-RPC's `params`. */
  params: JsonText;
}

/** A task's events, in batches. They end early only if `signal` fires. */
export interface TaskStream {
  runId: string;
  events: (signal: AbortSignal) => AsyncIterable<StreamEvent[]>;
}

/** One request, as the handler sees it. The SDK hands it on as the call's user. */
export interface Exchange extends User {
  call: A2aCall;
  /** Takes the request out of the router's hands, to be refused as any other route's is. */
  fail(error: unknown): void;
  /** Begins the stream. It gives back the events, for the router to encode one by one. */
  open(stream: TaskStream): AsyncIterable<[StreamEvent]>;
  seal: Sealer['seal'];
}
