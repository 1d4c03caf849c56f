/** Published when a run's log grows. */
export function eventsTopic(runId: string): string {
  return `events:${runId}`;
}

/** Published when a pull that found nothing may now get another answer. */
export function workTopic(runOrPublisherId: string | undefined): string {
  return `work:${runOrPublisherId ?? 'all'}`;
}
