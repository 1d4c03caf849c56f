import type { ModelUsage } from './types.js';

export interface Usage extends ModelUsage {
  runs: { started: number; succeeded: number; failed: number; cancelled: number };
  tasks_done: number;
  subcommand_calls: number;
  /** How long agents held claims. */
  claim_seconds: number;
}

export interface UsageFilter {
  /** A date or a time. Default: 30 days before `to`; at most 366. */
  from?: string;
  /** A date, which counts whole, or a time. Default: today. */
  to?: string;
  workspace_id?: string;
  subject_id?: string;
  pipeline_id?: string;
}

export interface UsageByDay {
  from: string;
  /** Exclusive. */
  to: string;
  /** UTC days, oldest first. One on which nothing happened is left out. */
  days: (Usage & { date: string })[];
  total: Usage;
}
