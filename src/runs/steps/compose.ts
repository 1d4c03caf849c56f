import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { compose, composePlaces } from '../../pipeline/run/compose.js';
import type { RunChange } from '../core/run-change.js';
import { readSources } from './sources.js';

/** The output of a run whose subtasks have all settled. */
export async function composeOutput(run: RunChange, limits: Limits): Promise<JsonText> {
  const outputs = await readSources(run, composePlaces(run.pipeline), limits);
  return compose(run.pipeline, outputs, limits);
}
