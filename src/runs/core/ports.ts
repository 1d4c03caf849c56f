// What the rest of the code may ask of Temporal. `../temporal` implements both.
import type {
  NoticeOrder,
  RunSnapshot,
  RunUpdate,
  SignalName,
  WorkflowView,
} from '../../../workflows/messages.js';
import type { RunState } from './state.js';

/** Carries each run's new events to its workflow, one signal in flight per run. */
export interface Relay {
  /** Call after the commit. `soon` waits for more events to keep them company. */
  send(runId: string, when: 'now' | 'soon'): void;
  /** Sends what is waiting, and then nothing more. */
  close(): Promise<void>;
}

/**
 * `terminated`: by a person. `gone`: closed in any other way, or unknown. `changing`: ask later.
 * Of those that run, a `busy` one has a workflow task waiting, and a `failing` one fails that task
 * again and again.
 */
export type WorkflowCheck =
  | { is: 'terminated' | 'gone' | 'changing' }
  | {
      is: 'idle' | 'busy' | 'failing';
      executionId: string;
      taskQueue: string;
      hasActivity: boolean;
    };

/** All that we ask of Temporal. Every call gives up after a few seconds. */
export interface Workflows {
  namespace: string;
  /**
   * Answers with the id of the new execution, or with none if one is running already. Without
   * `beginning`, the workflow loads the run itself.
   */
  start(run: RunState, beginning?: RunSnapshot): Promise<string | undefined>;
  /** False if it is not running. */
  signal(runId: string, name: SignalName, update: RunUpdate): Promise<boolean>;
  cancel(runId: string): Promise<void>;
  view(runId: string): Promise<WorkflowView | undefined>;
  /** Ends the running workflow and starts another, in one step. */
  replace(run: RunState, taskQueue: string): Promise<void>;
  /** False if it is running already, and is not to be replaced. */
  startNotice(workflowId: string, order: NoticeOrder, ifRunning?: 'replace'): Promise<boolean>;
  check(runId: string): Promise<WorkflowCheck>;
  terminatedSince(time: Date): Promise<string[]>;
  /** Those on our task queue that still run, and whose execution began in this span. */
  runningStartedBetween(from: Date, to: Date): Promise<string[]>;
  /** Whether a worker has polled lately. */
  hasWorker(): Promise<boolean>;
}
