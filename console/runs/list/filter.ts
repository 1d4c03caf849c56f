// The list's filters as the address has them, and as the gateway takes them.
import type { RunFilter } from '../../../src/client/index.js';

export const STATUSES = new Map<NonNullable<RunFilter['status']>, string>([
  ['waiting', 'Waiting for you'],
  ['queued', 'Queued'],
  ['running', 'Running'],
  ['stalled', 'Stalled'],
  ['succeeded', 'Succeeded'],
  ['failed', 'Failed'],
  ['cancelled', 'Cancelled'],
]);

const HOUR = 3_600_000;

export const PERIODS = new Map([
  ['1h', { label: 'In the last hour', ms: HOUR }],
  ['24h', { label: 'In the last 24 hours', ms: 24 * HOUR }],
  ['7d', { label: 'In the last 7 days', ms: 7 * 24 * HOUR }],
  ['30d', { label: 'In the last 30 days', ms: 30 * 24 * HOUR }],
]);

export const LABELS = {
  workspace_id: 'Workspace',
  subject_id: 'Subject',
  thread_id: 'Thread',
  parent_run_id: 'Parent run',
} as const;

export function filterOf(params: URLSearchParams): Omit<RunFilter, 'offset'> {
  const given = (name: string): string | undefined => params.get(name) || undefined;
  const period = PERIODS.get(given('since') ?? '');
  return {
    ...Object.fromEntries(['pipeline_id', ...Object.keys(LABELS)].map((it) => [it, given(it)])),
    status: [...STATUSES.keys()].find((status) => status === given('status')),
    created_at_from: period ? Date.now() - period.ms : momentOf(given('from'), '00:00:00'),
    created_at_to: momentOf(given('to'), '23:59:59.999'),
  };
}

/** A day is the visitor's own, not UTC's. */
function momentOf(day: string | undefined, time: string): number | undefined {
  const ms = day === undefined ? NaN : new Date(`${day}T${time}`).getTime();
  return Number.isNaN(ms) ? undefined : Math.max(ms, 0);
}
