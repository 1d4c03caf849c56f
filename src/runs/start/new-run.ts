import type { JsonText } from '../../base/json-text.js';
import type { PipelineRef } from '../../catalog/pipelines.js';
import type { RunClass } from '../core/state.js';

export interface NewRun {
  pipeline: PipelineRef;
  input: JsonText;
  priorOutputs?: JsonText;
  /** Set where sensitivity tags hide parts of the input or metadata. */
  hidden?: { shownInput?: JsonText; values: string[] };
  /** What the publisher attached, returned as it is. */
  attached?: JsonText;
  runClass?: RunClass;
  priority?: number;
  /** The agent that gets the tasks of subtasks which name none. */
  assignTo?: string;
  origin?: string;
  alias?: string;
  workspaceId?: string;
  subjectId?: string;
  resourceId?: string;
  threadId?: string;
  parentRunId?: string;
  parentThreadId?: string;
}
