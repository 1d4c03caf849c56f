import {
  ApplicationFailure,
  CancellationScope,
  condition,
  continueAsNew,
  defineSignal,
  proxyLocalActivities,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import {
  type Handover,
  type RunActivities,
  type RunIdentity,
  type RunUpdate,
  SIGNALS,
} from './messages.js';

/** One execution of a run's workflow: what reaches it, and how it reaches Postgres. */
export interface Execution {
  /** Updates that have not been applied yet. */
  inbox: RunUpdate[];
  /** Temporal has been asked to cancel this execution. */
  cancelRequested: boolean;
  /** An operator has cancelled, and Postgres has yet to hear of it. */
  mustStop: boolean;
  /** Runs a local activity until it succeeds, however long Postgres is away. */
  call<T>(summary: string, activity: (activities: RunActivities) => Promise<T>): Promise<T>;
  limitHistory(events: number): void;
  historyIsLong(): boolean;
  /** Continues as new, which loads the run from Postgres. */
  beginAgain(): Promise<never>;
}

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;

export function beginExecution(input: Handover | undefined): Execution {
  let historyEvents = input?.historyEvents;
  const execution: Execution = {
    inbox: [],
    cancelRequested: false,
    mustStop: input?.mustStop ?? false,
    async call(summary, activity) {
      for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
        try {
          return await activity(local(summary));
        } catch (error) {
          if (isFinal(error)) throw error;
        }
        // A signal ends the pause, since it shows that Postgres is back.
        const { length } = execution.inbox;
        await condition(() => execution.inbox.length > length, pause, {
          summary: 'Wait to try again',
        });
        if (execution.historyIsLong()) await execution.beginAgain();
      }
    },
    limitHistory: (events) => void (historyEvents = events),
    historyIsLong() {
      const { continueAsNewSuggested, historyLength } = workflowInfo();
      // A first workflow task has seen a few events already, and must get something done.
      return continueAsNewSuggested || historyLength >= Math.max(historyEvents ?? Infinity, 10);
    },
    beginAgain() {
      const { publisher, pipeline, version }: Partial<RunIdentity> = input ?? {};
      const mustStop = execution.mustStop || undefined;
      return continueAsNew({ publisher, pipeline, version, historyEvents, mustStop });
    },
  };
  for (const name of SIGNALS) {
    setHandler(defineSignal<[RunUpdate]>(name), (update) => void execution.inbox.push(update));
  }
  // An operator's cancel must reach Postgres, so it is noted here and interrupts nothing.
  CancellationScope.current().cancelRequested.catch(() => {
    execution.cancelRequested = execution.mustStop = true;
  });
  return execution;
}

/**
 * A local activity costs one history event and no workflow task; a normal one costs six. Its own
 * retries are few, because the history grows while they go on and cannot be cut short meanwhile.
 */
function local(summary: string): RunActivities {
  return proxyLocalActivities<RunActivities>({
    summary,
    startToCloseTimeout: '2m',
    retry: { initialInterval: 200, maximumAttempts: 5 },
  });
}

function isFinal(error: unknown): boolean {
  if (error instanceof ApplicationFailure && error.nonRetryable) return true;
  return error instanceof Error && isFinal(error.cause);
}
