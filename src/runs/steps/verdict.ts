import type { Outputs, Subtask } from '../../pipeline/model/model.js';
import { redoTest, stopTest } from '../../pipeline/run/conditions.js';
import type { Ending } from '../core/follow-ups.js';
import type { ReasonCode } from '../core/lifecycle.js';
import { sendsBack } from '../decisions/gates.js';
import type { Opening, Particulars } from './opening.js';

/** A reason code is a failure. */
export type Verdict = 'go_on' | 'redo' | 'stop' | 'rejected' | ReasonCode;

/** What follows from the end of a task. An output that is sent back cannot stop anything. */
export function verdictOn(
  { run, initForConditions: init }: Opening,
  subtask: Subtask,
  outputs: Outputs,
  { ending, redos }: { ending: Ending; redos: number },
  { element, parentOutput, near }: Particulars,
): Verdict {
  if (ending === 'rejected' && sendsBack(subtask, redos)) return 'redo';
  if (ending !== 'done') return ending;
  const holds = (test: typeof stopTest): boolean =>
    test(run.pipeline, subtask, init, outputs, parentOutput)(element, near);
  if (holds(redoTest)) return redos < subtask.redo!.max ? 'redo' : 'REDO_EXHAUSTED';
  return holds(stopTest) ? 'stop' : 'go_on';
}
