// A task's push notification configs. Each function throws a `MurmurError`.
import type {
  ListTaskPushNotificationConfigsRequest,
  ListTaskPushNotificationConfigsResponse,
  TaskPushNotificationConfig,
} from '@a2a-js/sdk';
import { MurmurError } from '../../base/errors.js';
import {
  deleteWatch,
  putWatch,
  requireRoom,
  type Watch,
  watchesOf,
} from '../../runs/notices/watches.js';
import type { Caller } from '../../tenants/caller.js';
import { requireMayWatch } from '../../threads/push.js';
import { findTurn } from '../../threads/store/turns.js';
import { isLabel } from '../../threads/thread.js';
import type { GatewayContext } from '../context.js';
import { configOf, FORMATS, isLegacy, nameOf, receiverOf } from './push-config.js';

/** Who asks, and in which version of A2A: its receiver is told in the same. */
export interface PushCall {
  ctx: GatewayContext;
  caller: Caller;
  version: string | undefined;
}

interface ConfigRef {
  taskId: string;
  id: string;
}

export async function createPushConfig(
  call: PushCall,
  config: TaskPushNotificationConfig,
): Promise<TaskPushNotificationConfig> {
  const taskId = await ownTask(call, config.taskId);
  const watch = checked(call, config)(taskId);
  await putWatch(call.ctx, call.caller, taskId, watch);
  return configOf(taskId, watch);
}

export async function getPushConfig(
  call: PushCall,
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
  call: PushCall,
  { taskId }: ListTaskPushNotificationConfigsRequest,
): Promise<ListTaskPushNotificationConfigsResponse> {
  return { configs: await configsOf(call, taskId), nextPageToken: '' };
}

/** It is no error if there is none. */
export async function deletePushConfig(call: PushCall, { taskId, id }: ConfigRef): Promise<void> {
  const runId = await ownTask(call, taskId);
  const name = id || runId;
  if (isLabel(name)) await deleteWatch(call.ctx.db, runId, name);
}

/**
 * For the config that may come with a message. Call this first, so that a bad config starts and
 * answers nothing, and call what it gives once the message has been taken.
 */
export async function preparePush(
  call: PushCall,
  config: TaskPushNotificationConfig | undefined,
  answeredTaskId: string | undefined,
): Promise<(taskId: string) => Promise<void>> {
  if (!config) return () => Promise.resolve();
  requireMayWatch(call.caller);
  const watchOf = checked(call, config);
  if (answeredTaskId) {
    const taskId = await ownTask(call, answeredTaskId);
    await requireRoom(call.ctx.db, taskId, watchOf(taskId).name);
  }
  return (taskId) => putWatch(call.ctx, call.caller, taskId, watchOf(taskId));
}

function checked(
  { ctx, version }: PushCall,
  config: TaskPushNotificationConfig,
): (taskId: string) => Watch {
  const receiver = receiverOf(config, ctx.egress);
  const legacy = isLegacy(version);
  const format = legacy ? FORMATS.legacy : FORMATS.current;
  return (taskId) => ({ name: nameOf(config.id, taskId, receiver, legacy), format, receiver });
}

async function configsOf(call: PushCall, taskId: string): Promise<TaskPushNotificationConfig[]> {
  const watches = await watchesOf(call.ctx, await ownTask(call, taskId));
  return watches.map((watch) => configOf(taskId, watch));
}

async function ownTask({ ctx, caller }: PushCall, taskId: string): Promise<string> {
  requireMayWatch(caller);
  return (await findTurn(ctx, caller, taskId)).runId;
}
