/** The holder of a token, as tasks and events name it. */
export interface Agent {
  token_id: string;
  /** What `assign_to` matches. */
  name: string | null;
  label: string | null;
}

export const AGENT_NAME_PATTERN = '^[A-Za-z0-9][A-Za-z0-9_.@-]*$';
export const MAX_AGENT_NAME_LENGTH = 128;

/** Equal for the same agent: its name, or else its token. `agent_key` in SQL says the same. */
export function agentKey({ name, token_id }: Agent): string {
  return name === null ? token_id : `@${name}`;
}

/** SQL for the `Agent` of a row of `tasks` or `attempts`. It is null for a task never claimed. */
export function agentOfRow(alias: string): string {
  return `case when ${alias}.token_id is not null then json_build_object(
            'token_id', ${alias}.token_id, 'name', ${alias}.agent_name,
            'label', (select label from tokens where id = ${alias}.token_id)) end`;
}
