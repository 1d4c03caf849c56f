// What memory needs of a provider. The providers lie above it, so a process passes this in.
import type { CatalogContext } from '../../../catalog/context.js';
import type { Model } from '../../../config/model.js';

export interface EmbedOptions {
  /** Some models embed a question differently from what answers it. */
  purpose: 'item' | 'query';
  timeoutMs: number;
  signal?: AbortSignal;
}

/** The message names the cause, and never holds a key. */
export interface EmbedFault {
  kind: 'outage' | 'setup' | 'too_long' | 'refused';
  code: string;
  message: string;
  retryAfterMs?: number;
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
