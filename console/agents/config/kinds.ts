// What the pages say of each kind of entry. The fields themselves come from the gateway's schemas:
// one that is not named here is still in the form, under its own name and description.
import type { Config, ConfigKind } from '../../../src/client/index.js';

export interface FieldWords {
  title: string;
  hint?: string;
  example?: string;
}

export interface KindWords {
  plural: string;
  singular: string;
  /** With its article. */
  one: string;
  about: string;
  /** These come first, in this order. The others are folded away. */
  common: string[];
  fields: Record<string, FieldWords>;
  /** Stored secrets are for this address, and are dropped when one of these fields changes. */
  address?: string[];
}

const named = (example: string, hint: string): FieldWords => ({
  title: 'Name',
  hint: `${hint} Letters, digits and _ . @ - only. It cannot be changed later.`,
  example,
});

const HEADERS = { title: 'Headers', hint: 'Sent with each request. Their values are secret.' };

export const KINDS: Record<ConfigKind, KindWords> = {
  agents: {
    plural: 'Agents',
    singular: 'agent',
    one: 'an agent',
    about: 'An agent is a model with instructions and tools. Your workers run it.',
    common: ['id', 'model_id', 'system_prompt', 'tools', 'skills'],
    fields: {
      id: named('writer', 'Pipelines assign tasks to this name.'),
      model_id: { title: 'Model' },
      tools: { title: 'Tools', hint: 'Tools of your MCP servers that it may call.' },
      skills: { title: 'Skills', hint: 'Those that it may read.' },
      fallback_model_ids: { title: 'Fallback models' },
      max_rounds: { title: 'Most rounds' },
      max_tokens: { title: 'Most tokens' },
      max_concurrency: { title: 'Tasks at once', hint: 'Over all workers.' },
      takes_unassigned: { title: 'Takes unassigned tasks' },
    },
  },
  models: {
    plural: 'Models',
    singular: 'model',
    one: 'a model',
    about: "A model is one of a provider's, under a name that your agents use.",
    common: ['id', 'provider_id', 'upstream_model', 'price'],
    fields: {
      id: named('main', 'Your own name for it.'),
      provider_id: { title: 'Provider' },
      upstream_model: { title: 'Upstream model', hint: "The provider's name for it." },
      price: { title: 'Price', hint: 'Optional. Per million tokens, to count what runs cost.' },
      max_output_tokens: { title: 'Most output tokens' },
      tools: {
        title: 'Can call tools',
        hint: 'Say no for a model that can only keep to a response schema.',
      },
    },
  },
  providers: {
    plural: 'Providers',
    singular: 'provider',
    one: 'a provider',
    about: 'A provider is a service that runs models, and your key for it.',
    common: ['id', 'adapter', 'base_url', 'api_key'],
    address: ['adapter', 'base_url'],
    fields: {
      id: named('openai', 'Your own name for it.'),
      adapter: {
        title: 'Adapter',
        hint: 'The API that it speaks. Most other services, and local servers, speak openai.',
      },
      base_url: {
        title: 'Base URL',
        hint: "Leave it empty for the adapter's own service.",
        example: 'https://models.example.com/v1',
      },
      api_key: { title: 'API key', hint: 'It is stored encrypted, and never shown again.' },
      headers: HEADERS,
      max_concurrency: { title: 'Requests at once', hint: 'Over all workers.' },
    },
  },
  'mcp-servers': {
    plural: 'MCP servers',
    singular: 'MCP server',
    one: 'an MCP server',
    about: 'An MCP server has tools that you can give to agents and to subtasks.',
    common: ['id', 'url', 'headers'],
    address: ['url'],
    fields: {
      id: named('tracker', 'The names of its tools begin with this.'),
      url: {
        title: 'URL',
        hint: 'Its Streamable HTTP endpoint. A query in it is taken off, and kept secret.',
        example: 'https://tools.example.com/mcp',
      },
      headers: HEADERS,
      query: { title: 'Query', hint: 'What follows the ? of its URL. It is secret.' },
    },
  },
};

export function isKind(name: string | undefined): name is ConfigKind {
  return name !== undefined && Object.hasOwn(KINDS, name);
}

/** The kind that must have an entry before one of this kind can be made, if it has none. */
export function missingFor(kind: ConfigKind, config: Config): ConfigKind | undefined {
  const needs: ConfigKind[] =
    kind === 'agents' ? ['providers', 'models'] : kind === 'models' ? ['providers'] : [];
  return needs.find((needed) => config[needed].length === 0);
}
