import type { Sql } from '../../db/database.js';

/**
 * A link to a tab of the Temporal UI has to name an execution, and a workflow has a new one after
 * continue-as-new, a retry or a reset. It is kept in Postgres so that no read waits for Temporal.
 */
export async function noteExecution(sql: Sql, runId: string, executionId: string): Promise<void> {
  await sql.query(
    'update run_heads set execution_id = $2 where run_id = $1 and execution_id is distinct from $2',
    [runId, executionId],
  );
}
