// What runs have left in Temporal.
import { Client, Connection } from '@temporalio/client';
import type { Lab } from './lab.js';
import { within } from './wait.js';

export interface HistoryCost {
  events: number;
  workflowTasks: number;
  actions: number;
  bytes: number;
}

/** The mean for a run, over all its executions. Waits for the workflows to close. */
export async function historyCost(lab: Lab, runIds: string[]): Promise<HistoryCost> {
  const connection = await Connection.connect({ address: lab.servers.temporalAddress });
  const { workflow } = new Client({ connection });
  const sum: HistoryCost = { events: 0, workflowTasks: 0, actions: 0, bytes: 0 };
  try {
    for (const id of runIds) {
      await within(60_000, `the workflow of ${id} to close`, workflow.getHandle(id).result());
      // From the latest execution back to the first.
      let execution: string | null | undefined;
      do {
        const handle = workflow.getHandle(id, execution ?? undefined);
        const events = (await handle.fetchHistory()).events ?? [];
        sum.events += events.length;
        sum.workflowTasks += events.filter((e) => e.workflowTaskCompletedEventAttributes).length;
        sum.actions += actionsIn(events);
        sum.bytes += (await handle.describe()).historySize ?? NaN;
        execution = events[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId;
      } while (execution);
    }
  } finally {
    await connection.close();
  }
  const means = Object.entries(sum).map(([name, total]) => [name, total / runIds.length]);
  return Object.fromEntries(means) as HistoryCost;
}

type History = Awaited<ReturnType<ReturnType<Client['workflow']['getHandle']>['fetchHistory']>>;

/**
 * An estimate of what Temporal Cloud bills: each start, signal, Update, timer, activity and change
 * of search attributes, and one for all the local activities of a workflow task.
 */
function actionsIn(events: NonNullable<History['events']>): number {
  const billed = events.filter(
    (event) =>
      event.workflowExecutionStartedEventAttributes ??
      event.workflowExecutionSignaledEventAttributes ??
      event.workflowExecutionUpdateAcceptedEventAttributes ??
      event.timerStartedEventAttributes ??
      event.activityTaskScheduledEventAttributes ??
      event.upsertWorkflowSearchAttributesEventAttributes,
  );
  const tasksWithLocalActivities = events
    .map((event) => event.markerRecordedEventAttributes)
    .filter((marker) => marker?.markerName === 'core_local_activity')
    .map((marker) => String(marker!.workflowTaskCompletedEventId));
  return billed.length + new Set(tasksWithLocalActivities).size;
}
