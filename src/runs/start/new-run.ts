import type { JsonText } from '../../base/json-text.js';
import type { PipelineRef } from '../../catalog/pipelines.js';
import type { Budget } from '../../config/model.js';
import type { SpanRef } from '../../tracing/span.js';
import type { RunClass } from '../core/state.js';
import type { Answer } from '../decisions/record.js';

export interface NewRun {
  pipeline: PipelineRef;
  input: JsonText;
  priorOutputs?: JsonText;
  /** Set where sensitivity tags hide parts of the input or metadata. */
  hidden?: { shownInput?: JsonText; values: string[] };
  /** What the publisher attached, returned as it is. */
  attached?: JsonText;
  /** Applies the same tags to the input once defaults have been added to it. */
  tagAgain?: (input: JsonText) => Pick<NewRun, 'hidden' | 'attached'>;
  /** The decisions from which `priorOutputs` was made, for the run's events. */
  answers?: Answer[];
  runClass?: RunClass;
  priority?: number;
  /** The agent that gets the tasks of subtasks which name none. */
  assignTo?: string;
  budget?: Budget;
  /** A delegate's run, which shares the budget of `parentRunId` and counts in its usage. */
  delegated?: true;
  /** The span that its trace continues, where no header names that. */
  parentSpan?: SpanRef;
  origin?: string;
  alias?: string;
  workspaceId?: string;
  subjectId?: string;
  resourceId?: string;
  threadId?: string;
  parentRunId?: string;
  parentThreadId?: string;
}
