// What the subtasks of one call share, and how each of their tasks begins.
import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Outputs, Subtask } from '../../pipeline/model/model.js';
import { skipTest } from '../../pipeline/run/conditions.js';
import { mayPrefill, prefilledOutput } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';
import { countSpawns, spawningOf } from '../core/spawning.js';
import type { Documents } from './documents.js';
import type { InputStore } from './input-store.js';
import type { NewTask } from './new-tasks.js';
import type { ReadSources } from './sources.js';

export interface Opening extends Documents {
  run: RunChange;
  limits: Limits;
  /** Apart, because a task that is skipped needs no input, however large that would be. */
  read: { forConditions: ReadSources; forInputs: ReadSources };
  inputs: InputStore;
  /** What the call may still create. */
  budget: { tasks: number; bytes: number };
}

/** How a new task begins: pre-filled, skipped, waiting at a gate, or ready. */
export function beginningOf(
  { run, limits, init, prior, budget }: Opening,
  subtask: Subtask,
  outputs: Outputs,
  spawned?: { parentOutput: JsonText; element: JsonText },
): Omit<NewTask, 'path'> {
  budget.tasks--;
  const output = prefilledOutput(prior, subtask, spawned?.element);
  if (output === undefined) {
    const skips = skipTest(run.pipeline, subtask, init, outputs, spawned?.parentOutput);
    if (skips(spawned?.element)) return { status: 'skipped', output: '{}' };
    return { status: subtask.gate ? 'waiting' : 'ready' };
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
