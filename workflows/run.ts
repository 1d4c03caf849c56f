import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  defineQuery,
  patched,
  setCurrentDetails,
  setHandler,
  upsertSearchAttributes,
  workflowInfo,
} from '@temporalio/workflow';
import { createAlarm } from './alarm.js';
import { createCourier } from './courier.js';
import { currentDetails, listSummary, statusLabel } from './details.js';
import { beginExecution, type Execution } from './execution.js';
import {
  type Handover,
  type RunActivities,
  type RunSnapshot,
  type RunUpdate,
  SEARCH_ATTRIBUTES,
  VIEW_QUERY,
  type WorkflowView,
} from './messages.js';
import {
  applyUpdate,
  initialState,
  isAstray,
  nextStep,
  type Step,
  viewOf,
  type WorkflowState,
} from './state.js';

// `patched()` is asked only where 0.1.0 would act otherwise, so an ordinary run records no marker.

/**
 * One run; the workflow id is the run id. It begins from Postgres, so continue-as-new, a retry and
 * the return of a lost workflow are all the same. Only a new run brings its snapshot along.
 */
export async function run(input?: Handover | RunSnapshot): Promise<void> {
  const id = workflowInfo().workflowId;
  const execution = beginExecution(input);

  await CancellationScope.nonCancellable(async () => {
    const snapshot =
      input && 'graph' in input
        ? input
        : await execution.call('Load the run', (it) => it.loadRun(id));
    execution.limitHistory(snapshot.historyEvents);
    const { status, reason, seq } = await driveToEnd(id, execution, snapshot);
    if (status === 'failed') {
      // The reason is all there is to read; a stack would only point here.
      throw Object.assign(ApplicationFailure.nonRetryable(reason?.text, reason?.code), {
        stack: '',
      });
    }
    if (status !== 'cancelled') return;
    // Temporal shows a workflow as Canceled only if someone asked it to cancel.
    if (!execution.cancelRequested)
      await execution.call('Mark as cancelled', (it) => it.cancelWorkflow(id));
    await condition(() => execution.cancelRequested);
    // A redelivery may have come meanwhile. The cancel was our own, and must not stop that.
    if (execution.inbox.some((update) => update.seq > seq) && patched('late-redelivery')) {
      execution.mustStop = false;
      await execution.beginAgain();
    }
    throw new CancelledFailure(reason?.text);
  });
}

async function driveToEnd(
  id: string,
  execution: Execution,
  snapshot: RunSnapshot,
): Promise<RunUpdate> {
  const { inbox } = execution;
  const alarm = createAlarm();
  const courier = createCourier(id, snapshot.webhook, inbox);
  let state = initialState(snapshot.graph, snapshot.update);
  setHandler(defineQuery<WorkflowView>(VIEW_QUERY), () => viewOf(state));

  async function act(
    summary: string,
    activity: (it: RunActivities) => Promise<RunUpdate>,
  ): Promise<void> {
    const answer = await execution.call(summary, activity);
    inbox.push(isAstray(state, answer) ? { ...answer, reload: true } : answer);
  }

  for (;;) {
    if (inbox.some(({ reload }) => reload) && patched('reload')) await execution.beginAgain();
    state = inbox.splice(0).reduce(applyUpdate, state);
    const { seq } = state.run;
    const step = chooseStep(state);
    if (step.do === 'wait' || step.do === 'end') show(snapshot, state);

    if (step.do === 'end') {
      return state.run;
    } else if (execution.mustStop) {
      await act('Cancel the run', (it) => it.stopRun(id, seq));
      execution.mustStop = false;
    } else if (
      !execution.cancelRequested &&
      state.run.delivery === undefined &&
      execution.historyIsLong()
    ) {
      await execution.beginAgain();
    } else if (step.do === 'open') {
      const verb = state.counts[step.subtasks[0] ?? '']?.unfollowed ? 'Follow up' : 'Open';
      const summary = step.subtasks.length > 0 ? listSummary(verb, step.subtasks) : 'Catch up';
      await act(summary, (it) => it.openSubtasks(id, seq, step.subtasks));
    } else if (step.do === 'complete') {
      await act('Compose the output', (it) => it.completeRun(id, seq));
    } else if (alarm.rang) {
      alarm.rang = false;
      await act('Expire what is due', (it) => it.expireLeases(id, seq));
    } else {
      alarm.set(state.run.leases[0]);
      courier.follow(state.run);
      await condition(() => inbox.length > 0 || alarm.rang || execution.mustStop);
    }
  }
}

function chooseStep(state: WorkflowState): Step {
  const [step, hasty] = [nextStep(state), nextStep(state, true)];
  return JSON.stringify(step) === JSON.stringify(hasty) || patched('templates-wait') ? step : hasty;
}

function show(snapshot: RunSnapshot, state: WorkflowState): void {
  setCurrentDetails(currentDetails(snapshot, state));
  // A workflow that was started without the attribute is in a namespace that lacks it.
  const key = { name: SEARCH_ATTRIBUTES.status, type: 'KEYWORD' } as const;
  const shown = workflowInfo().typedSearchAttributes.get(key);
  const value = statusLabel(state.run.status);
  if (shown !== undefined && shown !== value) upsertSearchAttributes([{ key, value }]);
}
