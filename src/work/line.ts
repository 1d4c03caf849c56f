// The pulls that wait in one scope, and which of them a piece of news should wake.
import { type Agent, agentKey } from '../tenants/agent.js';

/** Why a look found nothing, as far as that matters to other agents. */
export interface Withheld {
  /** The scope has tasks that come under rules, so some may be assigned to others. */
  ruled?: boolean;
  /** It passed over a task for `distinct_from`, which another agent may have. */
  excluded?: boolean;
  /** It passed over a task for `max_concurrency`. */
  capped?: boolean;
}

export interface Sitter {
  agent: Agent;
  /** Something has happened since it began its last look. */
  news: boolean;
  asleep: { always: boolean; wake: () => void } | undefined;
}

export interface Line {
  sitters: Set<Sitter>;
  /** Wakes the first in line, and tells those who are looking that they must look again. */
  announce(): void;
  slotFreed(): void;
  /** Wakes others who may have what this sitter may not. */
  missed(sitter: Sitter, why: Withheld): void;
}

/** Of these names, those to which tasks in the scope are assigned. */
export type WithTasks = (names: string[]) => Promise<string[]>;

/** What has been found out since the last news. */
interface Round {
  /** The keys of agents for which there is nothing. */
  missed: Set<string>;
  /** There is nothing for any agent, apart from tasks that are assigned to it. */
  settled: boolean;
  askedForNames: boolean;
}

const newRound = (): Round => ({ missed: new Set(), settled: false, askedForNames: false });
const inLine = ({ asleep }: Sitter): boolean => asleep?.always === false;

export function tell(sitter: Sitter): void {
  if (sitter.asleep) sitter.asleep.wake();
  else sitter.news = true;
}

export function createLine(withTasks: WithTasks): Line {
  const sitters = new Set<Sitter>();
  let round = newRound();
  let capped = false;

  const untried = (): Sitter[] =>
    [...sitters].filter((sitter) => inLine(sitter) && !round.missed.has(agentKey(sitter.agent)));

  function announce(): void {
    round = newRound();
    let wokeOne = false;
    for (const sitter of sitters) {
      const waits = inLine(sitter);
      if (!waits || !wokeOne) tell(sitter);
      wokeOne ||= waits;
    }
  }

  async function wakeAssignees(): Promise<void> {
    const names = [...new Set(untried().flatMap(({ agent }) => agent.name ?? []))];
    if (names.length === 0) return;
    // If Postgres cannot say, each of them looks, and so reports the fault to its agent.
    const due = new Set<string | null>(await withTasks(names).catch(() => names));
    for (const sitter of untried()) if (due.delete(sitter.agent.name)) tell(sitter);
  }

  return {
    sitters,
    announce,
    slotFreed() {
      if (capped) return announce();
      // A look that is under way may be about to report the first cap.
      for (const sitter of sitters) sitter.news ||= !sitter.asleep;
    },
    missed(sitter, why) {
      capped ||= why.capped === true;
      // Its look is older than this round, and so says nothing about it.
      if (sitter.news) return;
      round.missed.add(agentKey(sitter.agent));
      round.settled ||= !why.excluded;
      if (!round.settled) untried().slice(0, 1).forEach(tell);
      if (!why.ruled || round.askedForNames) return;
      round.askedForNames = true;
      void wakeAssignees();
    },
  };
}
