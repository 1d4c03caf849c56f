// Has this process take its part in embedding memory.
import { repeat } from '../../../base/repeat.js';
import { rest } from '../../../base/rest.js';
import { CONFIG_TOPIC } from '../../../config/change.js';
import { embeddingModelOf } from '../../../config/embedding-model.js';
import { allSettings } from './lease.js';
import { embedDue } from './pass.js';
import type { MemoryContext } from './port.js';
import { memoryTopic } from './topic.js';

const GAP_MS = 5000;
/** While no publisher has an embedding model, only a lost notification could hide one. */
const IDLE_GAP_MS = 60_000;
/** Lets a stream of single writes share requests. */
const BETWEEN_PASSES_MS = 100;

interface Tender {
  wake(): void;
  /** Ends a pass that is under an older configuration, which may be waiting on a dead address. */
  notice(version: number): void;
  stop(): Promise<void>;
}

/** Returns its stop function. */
export function startEmbedding(ctx: MemoryContext): () => Promise<void> {
  const tenders = new Map<string, Tender>();
  let lookedAt = -Infinity;
  let last = Promise.resolve();
  let queued = false;
  let stopped = false;

  async function look(): Promise<void> {
    queued = false;
    if (stopped) return;
    lookedAt = -Infinity;
    const settings = await allSettings(ctx.db);
    lookedAt = performance.now();
    const gone = new Map(tenders);
    for (const { publisher_id: id, version, due } of settings) {
      const isNew = !gone.delete(id);
      if (isNew) tenders.set(id, tend(ctx, id));
      tenders.get(id)!.notice(version);
      // What was announced before this process listened for it may not have been embedded.
      if (due || isNew) tenders.get(id)!.wake();
    }
    for (const [id, tender] of gone) {
      tenders.delete(id);
      await tender.stop();
    }
  }

  function lookInTurn(): Promise<void> {
    if (!queued) last = last.then(look, look);
    queued = true;
    return last;
  }

  // A look that fails is made again, and logged, by the repeated one.
  const lookSoon = (): void => void lookInTurn().catch(() => undefined);
  const unsubscribe = ctx.notifications.subscribe(CONFIG_TOPIC, lookSoon);
  const stopLooking = repeat('Looking for memory to embed', GAP_MS, ctx.log, async () => {
    if (tenders.size > 0 || performance.now() - lookedAt > IDLE_GAP_MS) await lookInTurn();
  });
  return async () => {
    stopped = true;
    unsubscribe();
    await stopLooking();
    await last.catch(() => undefined);
    await Promise.all([...tenders.values()].map((tender) => tender.stop()));
  };
}

/** Makes passes over one publisher's items, one at a time, for as long as there is news. */
function tend(ctx: MemoryContext, publisherId: string): Tender {
  let news = false;
  let stopped = false;
  let running: Promise<void> | undefined;
  let pass: { version?: number; stop: AbortController } | undefined;

  function takeNews(): boolean {
    const had = news;
    news = false;
    return had;
  }

  async function run(): Promise<void> {
    while (takeNews() && !stopped) {
      pass = { stop: new AbortController() };
      const { signal } = pass.stop;
      try {
        const model = await embeddingModelOf(ctx, publisherId);
        pass.version = model?.version;
        const pauseMs = model && (await embedDue(ctx, model, { signal, takeNews }));
        // A longer pause is ended by any process's look.
        if (pauseMs && pauseMs < GAP_MS) setTimeout(wake, pauseMs).unref();
        await rest(BETWEEN_PASSES_MS, signal);
      } catch (err) {
        if (!signal.aborted) ctx.log.warn({ err }, 'Embedding failed, and will be tried again');
      }
    }
    running = pass = undefined;
  }

  function wake(): void {
    news = true;
    if (!stopped) running ??= run();
  }

  const unsubscribe = ctx.notifications.subscribe(memoryTopic(publisherId), wake);
  return {
    wake,
    notice(version) {
      if (!pass || (pass.version ?? 0) >= version) return;
      news = true;
      pass.stop.abort();
    },
    async stop() {
      stopped = true;
      unsubscribe();
      pass?.stop.abort();
      await running;
    },
  };
}
