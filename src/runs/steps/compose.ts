import type { Limits } from '../../base/limits.js';
import type { Outputs } from '../../pipeline/model/model.js';
import { compose, composePlaces } from '../../pipeline/run/compose.js';
import { type Reason, succeedRun } from '../core/lifecycle.js';
import type { RunChange } from '../core/run-change.js';
import { initOf } from './documents.js';
import { rememberOutput } from './remember.js';
import { readSources } from './sources.js';

/** Of a run that a `stop_if` ends: why, and what is left of the outputs without the covered ones. */
export interface Stop {
  reason: Reason;
  withhold: (outputs: Outputs) => Outputs;
}

/** Composes the output of a run that has no unfinished task, and lets it succeed. */
export async function finishRun(run: RunChange, limits: Limits, stop?: Stop): Promise<void> {
  const places = composePlaces(run.pipeline);
  const ofSubtasks = places.filter(([id]) => id !== 'init');
  const read = await readSources(run, ofSubtasks, limits);
  const outputs = new Map(stop ? stop.withhold(read) : read);
  if (ofSubtasks.length < places.length) {
    outputs.set('init', [{ path: [], output: await initOf(run) }]);
  }
  const output = compose(run.pipeline, outputs, limits);
  run.tx.write('update runs set output = $2 where id = $1', [run.state.id, output]);
  await rememberOutput(run, output);
  succeedRun(run, stop?.reason);
}
