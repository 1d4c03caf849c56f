import type { Client } from '@temporalio/client';
import type { WorkflowCheck } from '../core/ports.js';

// A workflow task is tried again when its worker dies, so only many attempts mean a fault.
const FAILING_ATTEMPTS = 5;
const CLOSE_EVENT_ONLY = 2;
// How Temporal signs a termination of its own, such as for a history that is over its limit.
const TEMPORAL_ITSELF = /^history-(service|scanner|resetter)$/;

/** What has become of a run's latest execution. Throws if Temporal knows of none. */
export async function checkWorkflow(client: Client, workflowId: string): Promise<WorkflowCheck> {
  const { status, runId, taskQueue, raw } = await client.workflow.getHandle(workflowId).describe();
  switch (status.name) {
    case 'RUNNING': {
      const attempt = raw.pendingWorkflowTask?.attempt ?? 0;
      const is =
        attempt >= FAILING_ATTEMPTS ? 'failing' : raw.pendingWorkflowTask ? 'busy' : 'idle';
      return {
        is,
        executionId: runId,
        taskQueue,
        hasActivity: Boolean(raw.pendingActivities?.length),
      };
    }
    case 'CONTINUED_AS_NEW':
    case 'PAUSED':
      return { is: 'changing' };
    case 'TERMINATED': {
      const { history } = await client.workflowService.getWorkflowExecutionHistory({
        namespace: client.options.namespace,
        execution: { workflowId, runId },
        historyEventFilterType: CLOSE_EVENT_ONLY,
      });
      const by = history?.events?.[0]?.workflowExecutionTerminatedEventAttributes?.identity;
      return { is: TEMPORAL_ITSELF.test(by ?? '') ? 'gone' : 'terminated' };
    }
    default:
      return { is: 'gone' };
  }
}
