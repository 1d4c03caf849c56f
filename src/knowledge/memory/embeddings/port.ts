// What memory needs of a provider. The providers lie above it, so a process passes this in.
import type { CatalogContext } from '../../../catalog/context.js';
import type { Model } from '../../../config/model.js';
import type { SpanParent } from '../../../tracing/live-span.js';

export interface EmbedOptions {
  /** Some models embed a question differently from what answers it. */
  purpose: 'item' | 'query';
  timeoutMs: number;
  signal?: AbortSignal;
  /**
   * Whether a fault may have the provider's own words. Only for a text of ours: they may repeat an
   * item or a query, and a fault is kept unmasked, also after its item or run is deleted.
   */
  quotes?: boolean;
  /** Where its span goes, if a traced run waits for it. */
  parent?: SpanParent;
}

/** The message names the cause, and never holds a key, an item or a query. */
export interface EmbedFault {
  kind: 'outage' | 'setup' | 'too_long' | 'refused';
  code: string;
  message: string;
  retryAfterMs?: number;
  /** Told by the reply's status or headers. Its words prove nothing, since they may quote an item. */
  asksToWait?: boolean;
}

/** Answers with what the provider gave, unchecked. Throws only the signal's reason. */
export type Embed = (
  model: Model,
  texts: string[],
  options: EmbedOptions,
) => Promise<number[][] | EmbedFault>;

export interface MemoryContext extends CatalogContext {
  embed: Embed;
}
