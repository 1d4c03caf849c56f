import type { MemoryStatus } from './item.js';

/** The items that a reader may see. Nothing that it is told may depend on any other. */
export interface MemoryScope {
  publisherId: string;
  /** Set for an agent: the labels of its task's run. */
  task?: {
    workspaceId: string | null;
    subjectId: string | null;
    pipelineId: string;
    /** Whether it sees only the items that name its pipeline or its subject. */
    named: boolean;
  };
  /** A publisher's filters, each for an exact value. */
  status?: MemoryStatus;
  workspaceId?: string;
  subjectId?: string;
}

/**
 * The condition that every read of `memory_items` has, on bare column names. It appends its
 * parameters to `values`. Its text is one of a fixed set.
 */
export function inScope(scope: MemoryScope, values: unknown[]): string {
  const parameter = (value: string | null): string => `$${values.push(value)}::text`;
  const conditions = [`publisher_id = ${parameter(scope.publisherId)}`];
  const filters = {
    status: scope.status,
    workspace_id: scope.workspaceId,
    subject_id: scope.subjectId,
  };
  for (const [column, value] of Object.entries(filters)) {
    if (value !== undefined) conditions.push(`${column} = ${parameter(value)}`);
  }
  if (scope.task) {
    const workspace = `workspace_id = ${parameter(scope.task.workspaceId)}`;
    const subject = `subject_id = ${parameter(scope.task.subjectId)}`;
    const pipeline = `${parameter(scope.task.pipelineId)} = any(pipeline_ids)`;
    conditions.push(
      `status = 'active'`,
      `(workspace_id is null or ${workspace})`,
      `(subject_id is null or ${subject})`,
      `(pipeline_ids is null or ${pipeline})`,
    );
    if (scope.task.named) conditions.push(`(${subject} or ${pipeline})`);
  }
  return `(${conditions.join(' and ')})`;
}
