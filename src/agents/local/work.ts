// An agent on this machine: it pulls tasks, and has a doer do some of them at a time.
import { EventEmitter, once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Ending } from '../loop/job.js';
import type { Claim, Doer } from './doer.js';
import { hold } from './hold.js';
import { type Miss, pull, type Pulled } from './pull.js';

export type News =
  | Ending
  | { as: 'claimed' }
  | { as: 'progress'; text: string }
  | { as: 'released' }
  /** The gateway did not answer, so the claim is left to expire. */
  | { as: 'abandoned' };

export interface Work {
  /** Without `untilDone`, it should wait a while for a task before it answers with a miss. */
  pull(signal: AbortSignal): Promise<Pulled | Miss>;
  doer: Doer;
  concurrency: number;
  untilDone: boolean;
  /** Stops the work, and hands back what is in hand. */
  signal: AbortSignal;
  tell(claim: Claim, news: News): void;
}

const MOST_PULLS = 32;
const POLL_MS = 500;
const LEAST_PAUSE_MS = 50;

/**
 * Ends with nothing in hand, and answers with the last pull that found nothing, unless it was
 * stopped. The first fault that a pull or the doer throws stops all the work, and is thrown on.
 */
export async function work(plan: Work): Promise<Miss | undefined> {
  const stopping = new AbortController();
  const stop = AbortSignal.any([plan.signal, stopping.signal]);
  setMaxListeners(0, stop);
  const faults: unknown[] = [];
  const fail = (error: unknown): void => {
    if (!stop.aborted) faults.push(error);
    stopping.abort();
  };
  const inHand = new Set<Promise<void>>();
  const tasks = new EventEmitter();

  /** Waits `ms`, or until a task has ended. */
  async function pause(ms: number): Promise<void> {
    const timer = setTimeout(() => tasks.emit('ended'), ms);
    await once(tasks, 'ended', { signal: stop }).finally(() => clearTimeout(timer));
  }

  async function doOne(pulled: Pulled): Promise<void> {
    const held = hold(pulled, stop, (text) => plan.tell(claim, { as: 'progress', text }));
    const { claim } = held;
    plan.tell(claim, { as: 'claimed' });
    let news: News | undefined;
    try {
      claim.signal.throwIfAborted();
      news = await plan.doer.doTask(claim);
    } catch (error) {
      news = held.knownEnding();
      if (!news) fail(claim.signal.aborted ? claim.signal.reason : error);
    }
    held.close();
    // A pull of ours that still waits would be given the task again.
    news ??= await pullsEnded.then(() => held.release()).catch((): News => ({ as: 'abandoned' }));
    plan.tell(claim, news);
  }

  function take(pulled: Pulled): void {
    const doing = doOne(pulled).then(() => {
      inHand.delete(doing);
      tasks.emit('ended');
    });
    inHand.add(doing);
  }

  /** One pull at a time could not fill many slots, so more go together while all find a task. */
  async function takeWithOthers(first: Pulled): Promise<void> {
    take(first);
    const another = async (): Promise<boolean> => {
      const found = await pull(first.link, first.scope, 0, stop).catch(fail);
      if (!found || !('link' in found)) return false;
      take(found);
      return true;
    };
    for (let most = 2; !stop.aborted; most = Math.min(most * 2, MOST_PULLS)) {
      const length = Math.min(most, plan.concurrency - inHand.size);
      if (length === 0) await once(tasks, 'ended', { signal: stop });
      else if ((await Promise.all(Array.from({ length }, another))).includes(false)) return;
    }
  }

  async function pullAll(): Promise<Miss | undefined> {
    while (!stop.aborted) {
      while (inHand.size >= plan.concurrency) await once(tasks, 'ended', { signal: stop });
      const held = inHand.size;
      const found = await plan.pull(stop);
      if ('link' in found) await takeWithOthers(found);
      else if (found.endedAs || (plan.untilDone && held === 0 && !found.isCapped)) return found;
      else if (!plan.untilDone) await sleep(LEAST_PAUSE_MS);
      // A result that came during the pull may have opened more tasks.
      else if (inHand.size === held) await pause(POLL_MS);
    }
    return undefined;
  }

  const pullsEnded = pullAll().catch((error: unknown) => void fail(error));
  const last = await pullsEnded;
  // The answer to a run's last result may still be on its way.
  if (last?.endedAs !== 'succeeded') stopping.abort();
  else setTimeout(() => stopping.abort(), POLL_MS).unref();
  await Promise.all(inHand);
  if (faults.length > 0) throw faults[0];
  return last;
}
