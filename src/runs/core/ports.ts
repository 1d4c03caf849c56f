// What the rest of the code may ask of Temporal. `../temporal` implements both.
import type {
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

/** All that we ask of Temporal. Every call gives up after a few seconds. */
export interface Workflows {
  namespace: string;
  /** False if it is running already. Without `beginning`, the workflow loads the run itself. */
  start(run: RunState, beginning?: RunSnapshot): Promise<boolean>;
  /** False if it is not running. */
  signal(runId: string, name: SignalName, update: RunUpdate): Promise<boolean>;
  cancel(runId: string): Promise<void>;
  view(runId: string): Promise<WorkflowView | undefined>;
  /** `idle`: running, with no workflow task waiting. `gone`: closed in another way, or unknown. */
  check(runId: string): Promise<'busy' | 'idle' | 'terminated' | 'gone'>;
  terminatedSince(time: Date): Promise<string[]>;
  /** Whether a worker has polled lately. */
  hasWorker(): Promise<boolean>;
}
