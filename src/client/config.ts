// Providers, models, hosted agents and MCP servers, as the gateway takes and gives them.
import type { Budget, JsonObject } from './types.js';

/** A secret that is left out is kept, unless the address changes. Null removes it. */
type Secret<Value> = Value | null;

export interface ProviderFields {
  adapter: 'openai' | 'anthropic' | 'google';
  base_url?: string;
  api_key?: Secret<string>;
  headers?: Secret<Record<string, string>>;
  idle_timeout?: string;
  max_concurrency?: number;
}

export interface ModelFields {
  provider_id: string;
  upstream_model: string;
  max_output_tokens?: number;
  context_tokens?: number;
  tools?: boolean;
  /** Per million tokens. */
  price?: { input: number; output: number };
}

export interface AgentFields {
  model_id: string;
  fallback_model_ids?: string[];
  system_prompt?: string;
  max_rounds?: number;
  max_tokens?: number;
  max_concurrency?: number;
  takes_unassigned?: boolean;
  delegates?: string[];
  run_budget?: Budget;
  skills?: string[];
  tools?: { server: string; allow: string[] }[];
  permissions?: JsonObject;
  reminders?: JsonObject[];
}

export interface McpServerFields {
  url: string;
  query?: Secret<string>;
  headers?: Secret<Record<string, string>>;
  timeout?: string;
}

export interface ConfigFields {
  providers: ProviderFields;
  models: ModelFields;
  agents: AgentFields;
  'mcp-servers': McpServerFields;
}

export type ConfigKind = keyof ConfigFields;

/** What replies have in place of the secrets. */
interface Hints {
  providers: { has_api_key: boolean; header_names: string[] };
  models: unknown;
  agents: unknown;
  'mcp-servers': { has_query: boolean; header_names: string[] };
}

export type ConfigEntry<Kind extends ConfigKind = ConfigKind> = {
  [Each in Kind]: Omit<ConfigFields[Each], 'api_key' | 'headers' | 'query'> &
    Hints[Each] & { id: string; created_at: string; updated_at: string };
}[Kind];

export type Config = { [Kind in ConfigKind]: ConfigEntry<Kind>[] } & {
  memory?: { embedding_model_id: string };
};

export interface ConnectionTest {
  /** Null if it works. The message names the cause, and never holds a secret. */
  fault: { code: string; message: string } | null;
}

export interface ServerTools {
  tools: { name: string; description?: string; input_schema: JsonObject }[];
  unusable: { name: string; problem: string }[];
  /** With one, the tools are those that were last listed. */
  fault: { cause: string; message: string } | null;
}

/** All of it needs an admin's token. */
export interface ConfigClient {
  /** The entries of every kind, in the order of their ids. */
  all(): Promise<Config>;
  get<Kind extends ConfigKind>(kind: Kind, id: string): Promise<ConfigEntry<Kind>>;
  /** The JSON Schema of what `create` takes. */
  schema(kind: ConfigKind): Promise<JsonObject>;
  /** An id that is taken is refused with `CONFIG_EXISTS`. */
  create<Kind extends ConfigKind>(
    kind: Kind,
    entry: ConfigFields[Kind] & { id: string },
  ): Promise<ConfigEntry<Kind>>;
  /** Creates it, or replaces all of it: a field that is left out gets its default. */
  put<Kind extends ConfigKind>(
    kind: Kind,
    id: string,
    fields: ConfigFields[Kind],
  ): Promise<ConfigEntry<Kind>>;
  /** One that is in use is refused with `CONFIG_IN_USE`. */
  delete(kind: ConfigKind, id: string): Promise<{ id: string; status: 'deleted' }>;
  /** Tries its address and key. `upstream_models` is empty if it lists none. */
  testProvider(id: string): Promise<ConnectionTest & { upstream_models: string[] }>;
  /** Sends one short request, for which the provider may charge. */
  testModel(id: string): Promise<ConnectionTest>;
  /** Asks an MCP server now. */
  serverTools(id: string): Promise<ServerTools>;
}
