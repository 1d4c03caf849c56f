import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { type JsonText, stringIn, textAt } from '../../src/base/json-text.js';
import type { ListedPipeline, PipelineGraph } from '../../src/client/index.js';
import { replyText } from '../../src/client/json.js';
import { useClient } from '../session/session.js';

export interface Definition {
  id: string;
  version: number;
  archivedAt: string | undefined;
  description: string | undefined;
  json: JsonText;
}

export function hrefOf(id: string, rest = ''): string {
  return `/pipelines/${encodeURIComponent(id)}${rest}`;
}

/** Archived ones too. */
export function usePipelines(): UseQueryResult<ListedPipeline[]> {
  const client = useClient();
  return useQuery({
    queryKey: ['pipelines', 'catalog'],
    queryFn: async () => (await client.pipelines.list({ include_archived: true })).pipelines,
  });
}

/** The latest version, unless one is given. */
export function useDefinition(id: string, version?: number): UseQueryResult<Definition> {
  const client = useClient();
  return useQuery({
    queryKey: ['pipelines', 'definition', id, version],
    async queryFn() {
      const reply = await client.pipelines.get(id, version);
      const json = textAt(replyText(reply)!, ['data', 'definition'])!;
      const description = stringIn(textAt(json, ['description']));
      return { id, version: reply.version, archivedAt: reply.archived_at, description, json };
    },
    // What is read again and has not changed keeps its identity, so nothing is laid out again.
    structuralSharing: true,
  });
}

export function useGraph({ id, version }: Definition): UseQueryResult<PipelineGraph> {
  const client = useClient();
  return useQuery({
    queryKey: ['pipelines', 'graph', id, version],
    queryFn: () => client.pipelines.graph(id, version),
    staleTime: 'static',
    // A form must not be lost when a new version is registered while it is being filled in.
    placeholderData: keepPreviousData,
  });
}
