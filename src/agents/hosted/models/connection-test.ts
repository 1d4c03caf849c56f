// Tries a stored provider or model for its publisher's admin, within the limits of real calls.
import { MurmurError } from '../../../base/errors.js';
import { quote } from '../../../base/wording.js';
import { type Entry, getEntry, loadEntries } from '../../../config/entries.js';
import { joinModels, joinProviders } from '../../../config/join.js';
import type { Kind } from '../../../config/kinds/kind.js';
import { memory } from '../../../config/kinds/memory.js';
import { models } from '../../../config/kinds/models.js';
import { providers } from '../../../config/kinds/providers.js';
import type { Provider } from '../../../config/model.js';
import type { RunContext } from '../../../runs/core/context.js';
import type { Caller } from '../../../tenants/caller.js';
import { takeSlot } from '../../../work/call-slots.js';
import { pausedFault } from '../../providers/diagnose.js';
import { ProviderFault } from '../../providers/fault.js';
import { probeModel, probeProvider } from '../../providers/probe.js';
import { readStoppages } from './outages.js';
import { providerCap } from './shared-pacer.js';

export interface Tested<Found> {
  fault: { code: string; message: string } | null;
  /** Undefined with a fault. */
  found?: Found;
}

const TESTS_AT_ONCE = 4;
const WAIT_FOR_A_PLACE_MS = 5000;
// With both waits for a place, a test ends within the minute that the client gives a request.
const LONGEST_MS = 30_000;

export async function testProvider(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<Tested<string[]>> {
  const entries = await entriesWith(ctx, caller, providers, id);
  const provider = joinProviders(ctx, caller.publisherId, entries).get(id)!;
  return attempt(ctx, caller, provider, (signal) =>
    probeProvider(ctx.outbound.fetch, provider, signal),
  );
}

/** The model that embeds memory is asked for a vector, and any other for a reply. */
export async function testModel(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<Tested<void>> {
  const entries = await entriesWith(ctx, caller, models, id);
  const model = joinModels(ctx, caller.publisherId, entries).get(id)!;
  const embeds = entries.some(
    (it) => it.kind === memory.name && it.fields.embedding_model_id === id,
  );
  return attempt(ctx, caller, model.provider, async (signal) => {
    if (!embeds) return probeModel(ctx.outbound.fetch, model, signal);
    const options = { purpose: 'query', timeoutMs: LONGEST_MS, signal, quotes: true } as const;
    const got = await ctx.embed(model, ['connection test'], options);
    if (!Array.isArray(got)) throw new ProviderFault(got.kind, got.code, got.message);
  });
}

/** All are read in one statement, so that a model and its provider belong together. */
async function entriesWith(
  ctx: RunContext,
  caller: Caller,
  kind: Kind,
  id: string,
): Promise<Entry[]> {
  const entries = await loadEntries(ctx.db, caller.publisherId);
  if (entries.some((it) => it.kind === kind.name && it.id === id)) return entries;
  // This refuses, unless it has just been added.
  await getEntry(ctx.db, caller.publisherId, kind, id);
  return entriesWith(ctx, caller, kind, id);
}

async function attempt<Found>(
  ctx: RunContext,
  caller: Caller,
  provider: Provider,
  probe: (signal: AbortSignal) => Promise<Found>,
): Promise<Tested<Found>> {
  const covers = ['connection test', caller.publisherId];
  const request = { covers, most: TESTS_AT_ONCE, timeoutMs: WAIT_FOR_A_PLACE_MS };
  const slot = await takeSlot(ctx, caller, request);
  if (!slot) {
    const message = `${TESTS_AT_ONCE} connection tests are under way; try again when one has ended.`;
    throw new MurmurError('rate_limited', 'rate_limited', message, { retryAfterSeconds: 5 });
  }
  try {
    const found = await inItsTurn(ctx, caller, provider, () => inTime(caller, provider, probe));
    return { fault: null, found };
  } catch (error) {
    if (!(error instanceof ProviderFault)) throw error;
    return { fault: { code: error.code, message: error.message } };
  } finally {
    await slot.leave();
  }
}

/** Keeps to the pause that the provider has asked for, and to its `max_concurrency`. */
async function inItsTurn<Found>(
  ctx: RunContext,
  caller: Caller,
  provider: Provider,
  work: () => Promise<Found>,
): Promise<Found> {
  const { id, maxConcurrency: most } = provider;
  const pause = (await readStoppages(ctx.db)).find(
    (it) => it.kind === 'pause' && it.publisher_id === caller.publisherId && it.id === id,
  );
  if (pause) throw pausedFault({ provider }, pause.left_ms);
  if (most === undefined) return work();
  const covers = providerCap(caller.publisherId, id);
  const timeoutMs = Math.min(WAIT_FOR_A_PLACE_MS, provider.idleTimeoutMs);
  const slot = await takeSlot(ctx, caller, { covers, most, timeoutMs });
  if (slot) return work().finally(() => slot.leave());
  const message = `Provider ${quote(id)} was not asked: other calls fill its max_concurrency of ${most}.`;
  throw new ProviderFault('outage', 'PROVIDER_BUSY', message);
}

async function inTime<Found>(
  caller: Caller,
  { id, idleTimeoutMs }: Provider,
  probe: (signal: AbortSignal) => Promise<Found>,
): Promise<Found> {
  const ms = Math.min(idleTimeoutMs, LONGEST_MS);
  const message = `Provider ${quote(id)} gave no answer within ${ms / 1000} s.`;
  const stop = new AbortController();
  const giveUp = (): void => stop.abort(new ProviderFault('outage', 'PROVIDER_STALLED', message));
  const timer = setTimeout(giveUp, ms);
  void caller.replied?.then(giveUp);
  return probe(stop.signal).finally(() => clearTimeout(timer));
}
