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
  NOTICE_WORKFLOW,
  RUN_WORKFLOW,
  type RunSnapshot,
  SEARCH_ATTRIBUTES,
  VIEW_QUERY,
  type WorkflowView,
} from '../../../workflows/messages.js';
import type { Log } from '../../base/log.js';
import type { Workflows } from '../core/ports.js';
import { identityOf, type RunState } from '../core/state.js';
import { checkWorkflow } from './check.js';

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

  async function start(
    run: RunState,
    beginning?: RunSnapshot,
    overrides?: Partial<WorkflowStartOptions>,
  ): Promise<string | undefined> {
    const searchable = Date.now() >= noAttributesUntil;
    try {
      const options = { ...startOptions(run, beginning, taskQueue, searchable), ...overrides };
      const started = await call(({ workflow }) => workflow.start(RUN_WORKFLOW, options));
      return started.firstExecutionRunId;
    } catch (error) {
      if (error instanceof WorkflowExecutionAlreadyStartedError) return undefined;
      if (!searchable || !lacksSearchAttribute(error)) throw error;
      if (noAttributesUntil === 0) log.warn('The namespace lacks our search attributes');
      noAttributesUntil = Date.now() + RETRY_ATTRIBUTES_MS;
      return start(run, beginning, overrides);
    }
  }

  const list = (filter: string): Promise<string[]> =>
    call(async ({ workflow }) => {
      const query = `WorkflowType = '${RUN_WORKFLOW}' AND ${filter}`;
      const ids: string[] = [];
      for await (const { workflowId } of workflow.list({ query })) ids.push(workflowId);
      return ids;
    });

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
    async replace(run, queue) {
      await start(run, undefined, {
        taskQueue: queue,
        workflowIdConflictPolicy: 'TERMINATE_EXISTING',
      });
    },
    startNotice: (workflowId, order, ifRunning) =>
      call(({ workflow }) =>
        workflow.start(NOTICE_WORKFLOW, {
          workflowId,
          args: [order],
          taskQueue,
          requestEagerStart: true,
          workflowIdConflictPolicy: ifRunning ? 'TERMINATE_EXISTING' : 'FAIL',
          staticSummary: `Push notification for ${code(order.run)}`,
        }),
      ).then(
        () => true,
        (error: unknown) => {
          if (error instanceof WorkflowExecutionAlreadyStartedError) return false;
          throw error;
        },
      ),
    check: async (runId) =>
      (await unlessMissing((client) => checkWorkflow(client, runId))) ?? { is: 'gone' },
    terminatedSince: (time) =>
      list(`ExecutionStatus = 'Terminated' AND CloseTime > '${time.toISOString()}'`),
    runningStartedBetween: (from, to) =>
      list(
        `ExecutionStatus = 'Running' AND TaskQueue = ${JSON.stringify(taskQueue)} ` +
          `AND StartTime BETWEEN '${from.toISOString()}' AND '${to.toISOString()}'`,
      ),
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
