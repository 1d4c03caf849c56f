import { rest } from '../../base/rest.js';
import type { Model } from '../../config/model.js';
import { callModel } from './call.js';
import { pausedFault } from './diagnose.js';
import type { Ask, AskOptions, ModelRequest, Reply } from './exchange.js';
import { ProviderFault } from './fault.js';
import type { Pacer } from './pacer.js';

export interface AskSetup {
  fetch: typeof fetch;
  pacer: Pacer;
  /** The wait before the first retry. It doubles for the next. */
  backoffMs?: number;
}

const TRIES = 3;
/** A longer `Retry-After` is not sat out here: a fallback answers, or the caller waits. */
const LONGEST_PAUSE_MS = 60_000;
/** How long a model that is out goes behind its fallbacks, so that not every call waits for it. */
const DEMOTED_MS = 30_000;

/** It serves one publisher, as its pacer does. */
export function createAsk({ fetch, pacer, backoffMs = 500 }: AskSetup): Ask {
  const demotedUntil = new Map<string, number>();
  const isDemoted = ({ id }: Model): number => Number(Date.now() < (demotedUntil.get(id) ?? 0));

  /** A pause may begin while a call waits for its place, so it is looked at from inside. */
  async function waitForTurn(model: Model, signal: AbortSignal): Promise<() => void> {
    for (;;) {
      const leave = await pacer.enter(model.provider, signal);
      const pauseMs = pacer.pauseLeftMs(model.provider);
      if (pauseMs === 0) return leave;
      leave();
      if (pauseMs > LONGEST_PAUSE_MS) throw pausedFault(model, pauseMs);
      await rest(pauseMs + Math.random() * backoffMs, signal);
    }
  }

  async function askOne(model: Model, request: ModelRequest, options: AskOptions): Promise<Reply> {
    const call = (): Promise<Reply> => callModel(fetch, model, request, options);
    for (let tried = 1; ; tried++) {
      const leave = await waitForTurn(model, options.signal);
      try {
        return await (options.observe?.(model, call) ?? call());
      } catch (error) {
        if (!(error instanceof ProviderFault) || error.kind !== 'outage') throw error;
        if (error.retryAfterMs) pacer.pause(model.provider, error.retryAfterMs);
        if (tried === TRIES || (error.retryAfterMs ?? 0) > LONGEST_PAUSE_MS) throw error;
      } finally {
        leave();
      }
      await rest(backoffMs * 2 ** (tried - 1) * (0.75 + Math.random() / 2), options.signal);
    }
  }

  return async (models, request, options) => {
    const faults = new Map<Model, ProviderFault>();
    for (const model of models.toSorted((a, b) => isDemoted(a) - isDemoted(b))) {
      try {
        const reply = await askOne(model, request, options);
        demotedUntil.delete(model.id);
        return reply;
      } catch (error) {
        if (!(error instanceof ProviderFault)) throw error;
        if (error.kind === 'outage') demotedUntil.set(model.id, Date.now() + DEMOTED_MS);
        faults.set(model, error);
      }
    }
    // The first model decides. A fallback's refusal must not cost an attempt during an outage, nor
    // a fallback's bad key keep a task waiting that the first model will always refuse.
    throw faults.get(models[0]!)!;
  };
}
