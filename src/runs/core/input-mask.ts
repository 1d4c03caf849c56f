import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import { createMask } from '../../redaction/mask.js';
import { type BothWays, taskInputMask } from '../../redaction/task-input.js';

/** The function that hides a run's tagged fields in the inputs of its tasks. */
export async function readInputMask(
  sql: Sql,
  runId: string,
): Promise<ReturnType<typeof taskInputMask>> {
  const [tagged] = await sql.query<BothWays & { hidden_values: JsonText }>(
    `select input as real, shown_input as shown, hidden_values
     from runs where id = $1 and shown_input is not null`,
    [runId],
  );
  return taskInputMask(createMask(tagged?.hidden_values ?? null), tagged);
}
