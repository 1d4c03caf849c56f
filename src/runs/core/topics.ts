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
