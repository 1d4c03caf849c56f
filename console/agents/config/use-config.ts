import { useQuery, useQueryClient, type UseQueryResult } from '@tanstack/react-query';
import type { Config, ConfigKind } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import type { Choices, Schema } from './form-schema.js';

const KEY = ['agents', 'config'];

export function useConfig(): UseQueryResult<Config> {
  const { config } = useClient();
  return useQuery({ queryKey: [...KEY, 'all'], queryFn: () => config.all() });
}

export interface FormSources {
  config: Config;
  served: Schema;
  choices: Choices;
}

/** All that the form of a kind is made from. */
export function useFormSources(kind: ConfigKind): UseQueryResult<FormSources> {
  const client = useClient();
  return useQuery({
    queryKey: [...KEY, 'form', kind],
    // A form reads its entry once, so it must not be given one from an earlier visit.
    gcTime: 0,
    async queryFn() {
      const [config, served, { skills }, { pipelines }] = await Promise.all([
        client.config.all(),
        client.config.schema(kind),
        kind === 'agents' ? client.skills.list() : { skills: [] },
        kind === 'agents' ? client.pipelines.list() : { pipelines: [] },
      ]);
      const ids = (entries: { id: string }[]): string[] => entries.map(({ id }) => id);
      const current = skills.filter(({ deprecated_at }) => deprecated_at === null);
      const choices = {
        providers: ids(config.providers),
        models: ids(config.models),
        agents: ids(config.agents),
        'mcp-servers': ids(config['mcp-servers']),
        delegates: ids([...config.agents, ...pipelines]),
        skills: [
          ...current.map(({ name }) => name),
          ...current.map(({ name, version }) => `${name}@${version}`),
        ],
      };
      return { config, served, choices };
    },
  });
}

/** Call it after a change. It settles once the page has the entries as they are now. */
export function useReload(): () => Promise<void> {
  const queries = useQueryClient();
  return async () => {
    queries.removeQueries({ queryKey: KEY, type: 'inactive' });
    await queries.invalidateQueries({ queryKey: KEY });
  };
}
