import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  proxyLocalActivities,
  setCurrentDetails,
  setHandler,
  upsertSearchAttributes,
  workflowInfo,
} from '@temporalio/workflow';
import { createAlarm } from './alarm.js';
import { createCourier } from './courier.js';
import { currentDetails, listSummary, statusLabel } from './details.js';
import {
  type RunActivities,
  type RunIdentity,
  type RunSnapshot,
  type RunUpdate,
  SEARCH_ATTRIBUTES,
  SIGNALS,
  VIEW_QUERY,
  type WorkflowView,
} from './messages.js';
import { applyUpdate, initialState, nextStep, type WorkflowState, viewOf } from './state.js';

/**
 * One run; the workflow id is the run id. It begins from Postgres, so continue-as-new, a retry and
 * the return of a lost workflow are all the same. Only a new run brings its snapshot along.
 */
export async function run(input?: RunIdentity | RunSnapshot): Promise<void> {
  const beginning = input && 'graph' in input ? input : undefined;
  const inbox: RunUpdate[] = [];
  for (const name of SIGNALS) {
    setHandler(defineSignal<[RunUpdate]>(name), (update) => void inbox.push(update));
  }
  // An operator's cancel must reach Postgres, so it is noted here and interrupts nothing.
  const cancel = { requested: false };
  CancellationScope.current().cancelRequested.catch(() => (cancel.requested = true));

  await CancellationScope.nonCancellable(async () => {
    const { status, reason } = await driveToEnd(inbox, cancel, beginning);
    if (status === 'failed') {
      // The reason is all there is to read; a stack would only point here.
      throw Object.assign(ApplicationFailure.nonRetryable(reason?.text, reason?.code), {
        stack: '',
      });
    }
    if (status !== 'cancelled') return;
    // Temporal shows a workflow as Canceled only if someone asked it to cancel.
    if (!cancel.requested)
      await local('Mark as cancelled').cancelWorkflow(workflowInfo().workflowId);
    await condition(() => cancel.requested);
    throw new CancelledFailure(reason?.text);
  });
}

async function driveToEnd(
  inbox: RunUpdate[],
  cancel: { requested: boolean },
  beginning: RunSnapshot | undefined,
): Promise<RunUpdate> {
  const id = workflowInfo().workflowId;
  const snapshot = beginning ?? (await local('Load the run').loadRun(id));
  const alarm = createAlarm();
  const courier = createCourier(id, snapshot.webhook, inbox);
  let state = initialState(snapshot.graph, snapshot.update);
  let stopped = false;
  const mustStop = (): boolean => cancel.requested && !stopped;
  setHandler(defineQuery<WorkflowView>(VIEW_QUERY), () => viewOf(state));

  for (;;) {
    state = inbox.splice(0).reduce(applyUpdate, state);
    const { seq } = state.run;
    const step = nextStep(state);
    if (step.do === 'wait' || step.do === 'end') show(snapshot, state);

    if (step.do === 'end') {
      return state.run;
    } else if (mustStop()) {
      stopped = true;
      inbox.push(await local('Cancel the run').stopRun(id, seq));
    } else if (!stopped && state.run.delivery === undefined && historyIsLong(snapshot)) {
      const { publisher, pipeline, version } = snapshot;
      await continueAsNew({ publisher, pipeline, version });
    } else if (step.do === 'open') {
      const summary = step.subtasks.length > 0 ? listSummary('Open', step.subtasks) : 'Catch up';
      inbox.push(await local(summary).openSubtasks(id, seq, step.subtasks));
    } else if (step.do === 'complete') {
      inbox.push(await local('Compose the output').completeRun(id, seq));
    } else if (alarm.rang) {
      alarm.rang = false;
      inbox.push(await local('Expire what is due').expireLeases(id, seq));
    } else {
      alarm.set(state.run.leases[0]);
      courier.follow(state.run);
      await condition(() => inbox.length > 0 || alarm.rang || mustStop());
    }
  }
}

/** A local activity costs one history event and no workflow task; a normal one costs six. */
function local(summary: string): RunActivities {
  return proxyLocalActivities<RunActivities>({
    summary,
    startToCloseTimeout: '2m',
    retry: { initialInterval: 200, maximumInterval: '3s' },
  });
}

function historyIsLong({ historyEvents }: RunSnapshot): boolean {
  const { continueAsNewSuggested, historyLength } = workflowInfo();
  // A first workflow task has seen a few events already, and must get something done.
  return continueAsNewSuggested || historyLength >= Math.max(historyEvents, 10);
}

function show(snapshot: RunSnapshot, state: WorkflowState): void {
  setCurrentDetails(currentDetails(snapshot, state));
  // A workflow that was started without the attribute is in a namespace that lacks it.
  const key = { name: SEARCH_ATTRIBUTES.status, type: 'KEYWORD' } as const;
  const shown = workflowInfo().typedSearchAttributes.get(key);
  const value = statusLabel(state.run.status);
  if (shown !== undefined && shown !== value) upsertSearchAttributes([{ key, value }]);
}
