import {
  Client,
  type ConnectionLike,
  isGrpcServiceError,
  WorkflowExecutionAlreadyStartedError,
  WorkflowNotFoundError,
  type WorkflowStartOptions,
} from '@temporalio/client';
import { code, runSummary, statusLabel } from '../../../workflows/details.js';
import {
  RUN_WORKFLOW,
  type RunSnapshot,
  SEARCH_ATTRIBUTES,
  VIEW_QUERY,
  type WorkflowView,
} from '../../../workflows/messages.js';
import type { Log } from '../../base/log.js';
import type { Workflows } from '../core/ports.js';
import { identityOf, type RunState } from '../core/state.js';

const DEADLINE_MS = 5000;
const RETRY_ATTRIBUTES_MS = 300_000;
// Temporal remembers a poller for minutes; a live one shows up again with each long poll.
const POLLER_FRESH_MS = 75_000;
const INVALID_ARGUMENT = 3;

export function createWorkflows(
  connect: () => Promise<ConnectionLike>,
  namespace: string,
  taskQueue: string,
  log: Log,
): Workflows {
  let client: Client | undefined;
  let noAttributesUntil = 0;

  async function call<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const connection = await connect();
    const connected = (client ??= new Client({ connection, namespace }));
    return connected.withDeadline(Date.now() + DEADLINE_MS, () => work(connected));
  }

  async function start(run: RunState, beginning?: RunSnapshot): Promise<boolean> {
    const searchable = Date.now() >= noAttributesUntil;
    try {
      const options = startOptions(run, beginning, taskQueue, searchable);
      await call(({ workflow }) => workflow.start(RUN_WORKFLOW, options));
      return true;
    } catch (error) {
      if (error instanceof WorkflowExecutionAlreadyStartedError) return false;
      if (!searchable || !lacksSearchAttribute(error)) throw error;
      if (noAttributesUntil === 0) log.warn('The namespace lacks our search attributes');
      noAttributesUntil = Date.now() + RETRY_ATTRIBUTES_MS;
      return start(run, beginning);
    }
  }

  const unlessMissing = <T>(work: (client: Client) => Promise<T>): Promise<T | undefined> =>
    call(work).catch((error: unknown) => {
      if (error instanceof WorkflowNotFoundError) return undefined;
      throw error;
    });

  return {
    namespace,
    start,
    async signal(runId, name, update) {
      const sent = await unlessMissing(async ({ workflow }) => {
        await workflow.getHandle(runId).signal(name, update);
        return true;
      });
      return sent ?? false;
    },
    async cancel(runId) {
      await unlessMissing(({ workflow }) => workflow.getHandle(runId).cancel());
    },
    view: (runId) =>
      unlessMissing(({ workflow }) => workflow.getHandle(runId).query<WorkflowView>(VIEW_QUERY)),
    async check(runId) {
      const found = await unlessMissing(({ workflow }) => workflow.getHandle(runId).describe());
      const status = found?.status.name;
      if (status === 'TERMINATED') return 'terminated';
      if (status === 'RUNNING') return found?.raw.pendingWorkflowTask ? 'busy' : 'idle';
      return status === 'CONTINUED_AS_NEW' || status === 'PAUSED' ? 'busy' : 'gone';
    },
    terminatedSince: (time) =>
      call(async ({ workflow }) => {
        const query =
          `ExecutionStatus = 'Terminated' AND WorkflowType = '${RUN_WORKFLOW}' ` +
          `AND CloseTime > '${time.toISOString()}'`;
        const ids: string[] = [];
        for await (const { workflowId } of workflow.list({ query })) ids.push(workflowId);
        return ids;
      }),
    hasWorker: () =>
      call(async ({ workflowService }) => {
        const { pollers } = await workflowService.describeTaskQueue({
          namespace,
          taskQueue: { name: taskQueue },
        });
        return pollers.some(
          ({ lastAccessTime }) =>
            Number(lastAccessTime?.seconds) * 1000 > Date.now() - POLLER_FRESH_MS,
        );
      }),
  };
}

function startOptions(
  run: RunState,
  beginning: RunSnapshot | undefined,
  taskQueue: string,
  searchable: boolean,
): WorkflowStartOptions {
  const identity = identityOf(run);
  const values = { ...identity, status: statusLabel(run.status) };
  return {
    workflowId: run.id,
    args: [beginning ?? identity],
    taskQueue,
    // With a worker in this process, the first workflow task comes back with the reply.
    requestEagerStart: true,
    staticSummary: runSummary(identity),
    staticDetails:
      `Publisher ${code(run.publisher_slug)} (${code(run.publisher_id)}). Inputs and results ` +
      `are not kept in Temporal: the publisher sees them with ${code(`murmur runs show ${run.id}`)}.`,
    typedSearchAttributes: (['publisher', 'pipeline', 'status'] as const)
      .filter(() => searchable)
      .map((field) => ({
        key: { name: SEARCH_ATTRIBUTES[field], type: 'KEYWORD' },
        value: values[field],
      })),
  };
}

function lacksSearchAttribute(error: unknown): boolean {
  const { cause } = error as Error;
  return (
    isGrpcServiceError(cause) &&
    Number(cause.code) === INVALID_ARGUMENT &&
    /search attribute/i.test(cause.message)
  );
}
