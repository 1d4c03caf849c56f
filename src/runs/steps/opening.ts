// What the subtasks of one call share, and how each of their tasks begins.
import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Outputs, Subtask } from '../../pipeline/model/model.js';
import {
  type NearOutputs,
  skipPlaces,
  skipTest,
  verdictPlaces,
} from '../../pipeline/run/conditions.js';
import { inputPlaces, listPlaces } from '../../pipeline/run/inputs.js';
import { mayPrefill, prefilledOutput } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';
import { countSpawns, spawningOf } from '../core/spawning.js';
import { type Documents, documentsOf } from './documents.js';
import { createInputStore, type InputStore } from './input-store.js';
import { type ReadSources, sharedSources } from './sources.js';

// One call opens about this much and leaves the rest ready for the next. That bounds its memory
// and the time for which it holds the run's lock, and lets agents begin on a large fan-out.
export const TASKS_PER_CALL = 5000;
export const BYTES_PER_CALL = 16 * 1024 * 1024;

export interface Opening extends Documents {
  run: RunChange;
  limits: Limits;
  /** Apart, because a task that is skipped needs no input, however large that would be. */
  read: { forConditions: ReadSources; forInputs: ReadSources };
  inputs: InputStore;
  /** What the call may still create. */
  budget: { tasks: number; bytes: number };
}

/** For a call that opens or follows up these subtasks, and their steps. */
export async function beginOpening(
  run: RunChange,
  due: Subtask[],
  limits: Limits,
): Promise<Opening> {
  const all = due.flatMap((subtask) => [subtask, ...stepsOf(run, subtask)]);
  const ofConditions = [...all.flatMap(skipPlaces), ...all.flatMap(verdictPlaces)];
  const ofInputs = [...all.flatMap(inputPlaces), ...all.flatMap(listPlaces)];
  return {
    run,
    limits,
    ...(await documentsOf(run)),
    read: {
      forConditions: sharedSources(run, ofConditions, limits),
      forInputs: sharedSources(run, ofInputs, limits),
    },
    inputs: createInputStore(run, limits),
    budget: { tasks: TASKS_PER_CALL, bytes: BYTES_PER_CALL },
  };
}

export function stepsOf({ pipeline }: RunChange, { steps }: Subtask): Subtask[] {
  return steps.map((id) => pipeline.subtasks.get(id)!);
}

export function hasBudget({ budget }: Opening): boolean {
  return budget.tasks > 0 && budget.bytes > 0;
}

/** Of a task that does again what an earlier one did. */
export interface Revision {
  revision: number;
  redos: number;
}

export interface Beginning extends Partial<Revision> {
  status: 'ready' | 'waiting' | 'done' | 'skipped';
  output?: JsonText;
  spawns?: number;
  spawnInput?: JsonText;
}

/** What tells one task of a subtask from the others. */
export interface Particulars {
  element?: JsonText;
  parentOutput?: JsonText;
  near?: NearOutputs;
  again?: Revision;
}

/** How a new task begins: pre-filled, skipped, waiting at a gate, or ready. */
export function beginningOf(
  { run, limits, initForConditions: init, prior, budget }: Opening,
  subtask: Subtask,
  outputs: Outputs,
  { element, parentOutput, near, again }: Particulars = {},
): Beginning {
  budget.tasks--;
  // What was pre-filled and then sent back is done in earnest.
  const output = again ? undefined : prefilledOutput(prior, subtask, element);
  if (output === undefined) {
    const skips = skipTest(run.pipeline, subtask, init, outputs, parentOutput);
    if (skips(element, near)) return { status: 'skipped', output: '{}', ...again };
    return { status: subtask.gate ? 'waiting' : 'ready', ...again };
  }
  budget.bytes -= output.length;
  // 0.1.0 started runs with any output for an approval. A person is asked, whatever skip_if says.
  if (!mayPrefill(subtask, output)) return { status: 'waiting' };
  // Its schema was checked as the run started.
  const spawning = spawningOf(run.pipeline, subtask, output);
  countSpawns(run, subtask, spawning.spawns, limits);
  budget.bytes -= spawning.spawnInput?.length ?? 0;
  return { status: 'done', output, ...spawning };
}
