// A task's push notification configs.
import type {
  ListTaskPushNotificationConfigsRequest,
  ListTaskPushNotificationConfigsResponse,
  TaskPushNotificationConfig,
} from '@a2a-js/sdk';
import { MurmurError } from '../../base/errors.js';
import { changeRun, type Work } from '../../runs/core/change.js';
import { deleteWatch, putWatch, type Watch, watchesOf } from '../../runs/notices/watches.js';
import { requireMayWatch } from '../../threads/push.js';
import { findTurn } from '../../threads/store/turns.js';
import { isLabel } from '../../threads/thread.js';
import type { A2aCall } from './exchange.js';
import { configOf, FORMATS, nameOf, receiverOf } from './push-config.js';

interface ConfigRef {
  taskId: string;
  id: string;
}

export async function createPushConfig(
  call: A2aCall,
  config: TaskPushNotificationConfig,
): Promise<TaskPushNotificationConfig> {
  const { ctx, caller, requestId } = call;
  const runId = await ownTask(call, config.taskId);
  const watch = checked(call, config)(runId);
  await changeRun(ctx, { runId, requestId }, (run) => putWatch(ctx, caller, run, watch));
  return configOf(runId, watch);
}

export async function getPushConfig(
  call: A2aCall,
  { taskId, id }: ConfigRef,
): Promise<TaskPushNotificationConfig> {
  const configs = await configsOf(call, taskId);
  // A client of 0.3 may name none, and then means the one that it did not name.
  const config = configs.find((it) => it.id === (id || taskId)) ?? (id ? undefined : configs[0]);
  if (config) return config;
  const message = 'The task has no such push notification config; check its id.';
  throw new MurmurError('not_found', 'push_config_not_found', message);
}

/** They are few, so they come as one page. */
export async function listPushConfigs(
  call: A2aCall,
  { taskId }: ListTaskPushNotificationConfigsRequest,
): Promise<ListTaskPushNotificationConfigsResponse> {
  return { configs: await configsOf(call, taskId), nextPageToken: '' };
}

/** It is no error if there is none. */
export async function deletePushConfig(call: A2aCall, { taskId, id }: ConfigRef): Promise<void> {
  const runId = await ownTask(call, taskId);
  const name = id || runId;
  if (isLabel(name)) await deleteWatch(call.ctx.db, runId, name);
}

/** Checks the config that may come with a message, and gives what stores it with that message. */
export function storingOf(
  call: A2aCall,
  config: TaskPushNotificationConfig | undefined,
): Work<void> | undefined {
  if (!config) return undefined;
  requireMayWatch(call.caller);
  const watchOf = checked(call, config);
  return (run) => putWatch(call.ctx, call.caller, run, watchOf(run.state.id));
}

/** Its receiver is told in the version of A2A that its maker speaks. */
function checked(
  { ctx, address: { isLegacy } }: A2aCall,
  config: TaskPushNotificationConfig,
): (taskId: string) => Watch {
  const receiver = receiverOf(config, ctx.egress);
  const format = isLegacy ? FORMATS.legacy : FORMATS.current;
  return (taskId) => ({ name: nameOf(config.id, taskId, receiver, isLegacy), format, receiver });
}

async function configsOf(call: A2aCall, taskId: string): Promise<TaskPushNotificationConfig[]> {
  const watches = await watchesOf(call.ctx, await ownTask(call, taskId));
  return watches.map((watch) => configOf(taskId, watch));
}

async function ownTask({ ctx, caller }: A2aCall, taskId: string): Promise<string> {
  requireMayWatch(caller);
  return (await findTurn(ctx, caller, taskId)).runId;
}
