import { repeat } from '../../../base/repeat.js';
import { CONFIG_TOPIC } from '../../../config/change.js';
import { allHostedAgents } from '../../../config/hosted-agents.js';
import type { HostedAgent } from '../../../config/model.js';
import { slotTopic, stepTopic, workTopic } from '../../../runs/core/topics.js';
import type { TenantContext } from '../../../tenants/context.js';
import { type AgentName, withDueClaims, withReadyTasks } from './demand.js';
import { oneAtATime } from './one-at-a-time.js';
import { DUE_TOPIC } from '../leases/slots.js';
import { BACK_TOPIC } from '../models/outages.js';

const TICK_MS = 1000;
// Notifications can be lost, so everything is looked at this often.
const SLOW_POLL_MS = 13_000;

interface Sightings {
  /** There is an agent, with work or without. */
  configured(): void;
  /** It may have a ready task, or a claim that is due. */
  work(agent: AgentName, what: 'ready' | 'due'): void;
  /** Every second. */
  tick(): void;
  /** Postgres did not answer. */
  outage(): void;
}

/**
 * Finds the agents that have work. With none configured it only listens for a change of that, and
 * polls slowly. Returns the function that stops it.
 */
export function startLookout(ctx: TenantContext, tell: Sightings): () => Promise<void> {
  const { db, log, notifications } = ctx;
  let roster = new Map<string, HostedAgent[]>();
  let unsubscribes: (() => void)[] = [];
  /** What is to be asked of Postgres. It stays wanted until there has been an answer. */
  const wanted = { roster: true, due: false, publishers: new Set<string>() };

  async function readRoster(): Promise<void> {
    const agents = await allHostedAgents(ctx);
    for (const unsubscribe of unsubscribes) unsubscribe();
    roster = new Map();
    for (const agent of agents) {
      if (!roster.get(agent.publisherId)?.push(agent)) roster.set(agent.publisherId, [agent]);
    }
    unsubscribes = [...roster.keys()].flatMap((id) => {
      wanted.publishers.add(id);
      const offered = (): void => {
        wanted.publishers.add(id);
        looking.request();
      };
      return [
        notifications.subscribe(workTopic(id), offered),
        notifications.subscribe(slotTopic(id), offered),
        // A claim may have waited for room under a cap, or for a run to end or be resumed.
        notifications.subscribe(slotTopic(id), want('due')),
        notifications.subscribe(stepTopic(id), want('due')),
      ];
    });
    wanted.due = true;
    if (roster.size > 0) tell.configured();
  }

  async function look(): Promise<void> {
    if (wanted.roster) {
      wanted.roster = false;
      await readRoster();
    }
    const offering = new Map([...wanted.publishers].map((id) => [id, roster.get(id) ?? []]));
    const { due } = wanted;
    wanted.publishers.clear();
    wanted.due = false;
    if (offering.size > 0)
      (await withReadyTasks(db, offering)).forEach((it) => tell.work(it, 'ready'));
    if (due) (await withDueClaims(db)).forEach((it) => tell.work(it, 'due'));
  }

  const looking = oneAtATime(() =>
    look().catch((err: unknown) => {
      log.debug({ err }, "Hosted agents' work could not be looked for");
      wanted.roster = true;
      tell.outage();
    }),
  );
  const want = (what: 'roster' | 'due') => (): void => {
    wanted[what] = true;
    looking.request();
  };

  let polledAt = performance.now();
  const listening = [
    notifications.subscribe(CONFIG_TOPIC, want('roster')),
    notifications.subscribe(BACK_TOPIC, want('roster')),
    notifications.subscribe(DUE_TOPIC, want('due')),
  ];
  const stopTicking = repeat("Looking for hosted agents' work", TICK_MS, log, () => {
    if (performance.now() - polledAt > SLOW_POLL_MS) {
      polledAt = performance.now();
      wanted.roster = true;
    }
    if (roster.size > 0 || wanted.roster) want('due')();
    tell.tick();
    return Promise.resolve();
  });
  looking.request();
  return async () => {
    await stopTicking();
    await looking.close();
    for (const unsubscribe of [...listening, ...unsubscribes]) unsubscribe();
  };
}
