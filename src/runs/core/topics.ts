import type { Notifications } from '../../db/notifications.js';

/** Published when a run's log grows. */
export function eventsTopic(runId: string): string {
  return `events:${runId}`;
}

/** Published when tasks are queued, and for a run whenever a pull may get another answer. */
export function workTopic(runOrPublisherId: string | undefined): string {
  return `work:${runOrPublisherId ?? 'all'}`;
}

/** Published when a run's step ends with no task queued, which is no news to a long-poll. */
export function stepTopic(publisherId: string | undefined): string {
  return `step:${publisherId ?? 'all'}`;
}

/** Published when a claim ends that counted against a subtask's `max_concurrency`. */
export function slotTopic(publisherId: string | undefined): string {
  return `slot:${publisherId ?? 'all'}`;
}

/** Published when a watch has something to be told. */
export const NOTICES_TOPIC = 'notices';

/** For the pulls of one publisher, and for those that claim for all. */
export function announceSlot(notifications: Notifications, publisherId: string): void {
  for (const scope of [publisherId, undefined]) notifications.publish(slotTopic(scope));
}
