import type { RunStatus, WorkflowView } from '../../../workflows/messages.js';
import { type SubtaskState, subtaskStates } from '../../../workflows/ready-set.js';
import { type Wait, waitingFor } from '../../../workflows/waiting-for.js';
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import type { Budget } from '../../config/model.js';
import type { Caller } from '../../tenants/caller.js';
import { isOutOfBudget, type ModelUsage, SPENDING_COLUMNS } from '../core/budget.js';
import { runNotFound } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { ownRunId, selectOwn } from '../core/own-run.js';
import { deliveryIsDue, readState, type RunClass, type WebhookStatus } from '../core/state.js';
import type { RunTrace } from '../core/trace.js';
import { type Hindrance, withHindrances } from './hindrances.js';

/** A run as its publisher sees it, on either API. */
export interface RunRecord {
  id: string;
  alias: string | null;
  pipeline_key: number;
  pipeline_id: string;
  pipeline_version: number;
  status: RunStatus;
  reason_code: string | null;
  reason: string | null;
  run_class: RunClass;
  priority: number;
  assign_to: string | null;
  budget: Budget | null;
  usage: ModelUsage;
  origin: string;
  workspace_id: string | null;
  subject_id: string | null;
  resource_id: string | null;
  thread_id: string;
  parent_run_id: string | null;
  parent_thread_id: string | null;
  attached: JsonText | null;
  output: JsonText | null;
  webhook_status: WebhookStatus;
  trace: RunTrace | null;
  created_at: Date;
  updated_at: Date;
  /** Temporal's id for its workflow's latest execution, once that is known. */
  execution_id: string | null;
}

export const RECORD_COLUMNS = `
  id, alias, pipeline_key, pipeline_id, pipeline_version, status, reason_code, reason, run_class,
  origin, workspace_id, subject_id, resource_id, thread_id, parent_run_id, parent_thread_id,
  webhook_status, created_at, updated_at, priority, assign_to, budget_tokens, budget_cost, trace`;

/** What a record has from other tables, for a select that has `RECORD_COLUMNS` in reach. */
export const JOINED_COLUMNS = `
  (select execution_id from run_heads where run_id = id), ${SPENDING_COLUMNS}`;

export function getRun(ctx: RunContext, caller: Caller, id: string): Promise<RunRecord> {
  return selectOwn(ctx, caller, id, `${RECORD_COLUMNS}, ${JOINED_COLUMNS}, attached, output`);
}

export interface Progress {
  subtasks: SubtaskState[];
  waitingFor: (Wait & Hindrance)[];
}

export async function getProgress(
  ctx: RunContext,
  run: Pick<RunRecord, 'id' | 'pipeline_key' | 'status'>,
): Promise<Progress> {
  const state = await readState(ctx.db, run.id);
  if (!state) throw runNotFound();
  const pipeline = await ctx.pipelines.get(ctx.db, run.pipeline_key);
  const counts = Object.fromEntries(state.subtasks.map((subtask) => [subtask.id, subtask]));
  const subtasks = subtaskStates(pipeline.graph, counts);
  const waits = waitingFor(state.status, subtasks, deliveryIsDue(state));
  // The run may have ended since its record was read; a reply must not say both.
  const justEnded = waits.length === 0 && state.status !== run.status;
  if (justEnded) return { subtasks, waitingFor: [{ kind: 'workflow' }] };
  if (isOutOfBudget(state)) {
    // No agent gets its tasks until then.
    const others = waits.filter(({ kind }) => kind !== 'agent');
    return { subtasks, waitingFor: [{ kind: 'resume' }, ...others] };
  }
  return { subtasks, waitingFor: await withHindrances(ctx.db, run.id, pipeline, waits) };
}

export async function getWorkflowView(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<WorkflowView> {
  const runId = await ownRunId(ctx, caller, id);
  const view = await ctx.workflows.view(runId).catch((err: unknown) => {
    ctx.log.debug({ err, run_id: runId }, 'The workflow did not answer a query');
    return undefined;
  });
  if (view) return view;
  const message = 'Its workflow did not answer: it has not started, is gone, or has no worker.';
  throw new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 2 });
}

/**
 * The tab with the workflow's summary and current details. The UI has tabs only below an execution,
 * so until one is known, the link is to the workflow, which the UI opens on its timeline.
 */
export function temporalUrl(
  ctx: RunContext,
  run: Pick<RunRecord, 'id' | 'execution_id'>,
): string | null {
  const namespace = encodeURIComponent(ctx.workflows.namespace);
  const ui = ctx.settings.temporalUiUrl;
  const tab = run.execution_id ? `/${run.execution_id}/user-metadata` : '';
  return ui ? `${ui}/namespaces/${namespace}/workflows/${run.id}${tab}` : null;
}
