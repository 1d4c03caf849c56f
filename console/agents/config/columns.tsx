import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import { Badge } from '../../ui/badge.js';
import { plural } from '../../ui/format.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import { entryPath } from '../paths.js';
import type { Column } from '../rows.js';

export function EntryLink({ kind, id }: { kind: ConfigKind; id: string }): ReactNode {
  return <Link href={entryPath(kind, id)}>{id}</Link>;
}

const none = (words: string): ReactNode => <span className="muted">{words}</span>;

function listed(things: (string | false | 0 | undefined)[], otherwise: string): ReactNode {
  return things.filter(Boolean).join(', ') || none(otherwise);
}

const OWN: { [Kind in ConfigKind]: Column<ConfigEntry<Kind>>[] } = {
  agents: [
    { title: 'Model', cell: (it) => <EntryLink kind="models" id={it.model_id} /> },
    {
      title: 'Has',
      cell: ({ tools = [], skills = [], delegates = [] }) =>
        listed(
          [
            tools.length && plural(tools.length, 'MCP server'),
            skills.length && plural(skills.length, 'skill'),
            delegates.length && plural(delegates.length, 'delegate'),
          ],
          'No tools or skills',
        ),
    },
    {
      title: 'Takes',
      cell: (it) => (it.takes_unassigned ? <Badge tone="info">Any task</Badge> : 'Its own tasks'),
    },
  ],
  models: [
    { title: 'Provider', cell: (it) => <EntryLink kind="providers" id={it.provider_id} /> },
    { title: 'Upstream', cell: (it) => <Text text={it.upstream_model} /> },
    {
      title: 'Per million',
      cell: ({ price }) => (price ? `${price.input} in, ${price.output} out` : none('Not set')),
    },
  ],
  providers: [
    { title: 'Adapter', cell: (it) => it.adapter },
    {
      title: 'Address',
      cell: (it) => (it.base_url ? <Text text={it.base_url} /> : none('Its own service')),
    },
    {
      title: 'Secrets',
      cell: ({ has_api_key, header_names: { length } }) =>
        listed([has_api_key && 'API key', length && plural(length, 'header')], 'None'),
    },
  ],
  'mcp-servers': [
    { title: 'Address', cell: (it) => <Text text={it.url} /> },
    {
      title: 'Secrets',
      cell: ({ has_query, header_names: { length } }) =>
        listed([has_query && 'Query', length && plural(length, 'header')], 'None'),
    },
  ],
};

export function columnsOf(kind: ConfigKind): Column<ConfigEntry>[] {
  return [
    { title: 'Name', cell: ({ id }) => <EntryLink kind={kind} id={id} /> },
    ...(OWN[kind] as Column<ConfigEntry>[]),
    { title: 'Changed', cell: (it) => <Time at={it.updated_at} /> },
  ];
}
