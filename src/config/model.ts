// A publisher's providers, models and agents, joined up and with defaults applied. The command
// builds the same from its flags.
import type { Kit } from '../pipeline/model/kit.js';

export const ADAPTERS = ['openai', 'anthropic', 'google'] as const;

export type Adapter = (typeof ADAPTERS)[number];

export interface Provider {
  id: string;
  adapter: Adapter;
  /** With one, `openai` speaks chat completions. */
  baseUrl: string | undefined;
  apiKey: string | undefined;
  headers: Record<string, string>;
  /** Its stored key and headers do not open, so it must not be called. */
  secretsDamaged?: true;
  idleTimeoutMs: number;
  maxConcurrency: number | undefined;
}

export interface Model {
  id: string;
  provider: Provider;
  upstreamModel: string;
  maxOutputTokens: number | undefined;
  contextTokens: number | undefined;
  /** False for a model that can only keep to a response schema. */
  tools: boolean;
  /** Per million tokens. */
  price: { input: number; output: number } | undefined;
}

export interface Budget {
  tokens?: number;
  cost?: number;
}

/** What the loop needs to know of whoever it works for. */
export interface AgentProfile {
  /** Its model, and then the fallbacks in order. */
  models: Model[];
  systemPrompt: string | undefined;
  maxRounds: number;
  /** For one task. */
  maxTokens: number | undefined;
}

export interface HostedAgent extends AgentProfile {
  /** Also the name that `assign_to` matches. */
  id: string;
  publisherId: string;
  /** The token that it claims with. */
  tokenId: string;
  maxConcurrency: number;
  takesUnassigned: boolean;
  /** Ids of agents or pipelines. */
  delegates: string[];
  /** For starts that set no budget. */
  runBudget: Budget;
  kit: Kit;
}

export const DEFAULT_IDLE_TIMEOUT_MS = 60_000;
export const DEFAULT_MAX_ROUNDS = 16;
export const DEFAULT_RUN_BUDGET: Budget = { tokens: 10_000_000 };
