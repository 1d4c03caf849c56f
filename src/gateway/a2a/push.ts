// A task's push notification configs. Each function throws a `MurmurError`.
import type {
  ListTaskPushNotificationConfigsRequest,
  ListTaskPushNotificationConfigsResponse,
  TaskPushNotificationConfig,
} from '@a2a-js/sdk';
import type { Caller } from '../../tenants/caller.js';
import type { GatewayContext } from '../context.js';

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

const unbuilt = (..._: unknown[]): Promise<never> => Promise.reject(new Error('Not built yet'));

export function createPushConfig(
  call: PushCall,
  config: TaskPushNotificationConfig,
): Promise<TaskPushNotificationConfig> {
  return unbuilt(call, config);
}

export function getPushConfig(call: PushCall, ref: ConfigRef): Promise<TaskPushNotificationConfig> {
  return unbuilt(call, ref);
}

export function listPushConfigs(
  call: PushCall,
  request: ListTaskPushNotificationConfigsRequest,
): Promise<ListTaskPushNotificationConfigsResponse> {
  return unbuilt(call, request);
}

export function deletePushConfig(call: PushCall, ref: ConfigRef): Promise<void> {
  return unbuilt(call, ref);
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
  return config ? unbuilt(call, answeredTaskId) : () => Promise.resolve();
}
