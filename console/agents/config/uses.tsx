import type { ReactNode } from 'react';
import type { Config, ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import { Facts } from '../../ui/facts.js';
import { Section } from '../../ui/section.js';
import { Time } from '../../ui/time.js';
import { EntryLink } from './columns.js';

interface Props {
  kind: ConfigKind;
  entry: ConfigEntry;
  config: Config;
}

/** How an entry stands among the others. */
export function Uses({ kind, entry, config }: Props): ReactNode {
  const userKind = kind === 'providers' ? 'models' : 'agents';
  const users = usersOf(kind, entry.id, config).map(({ id }) => (
    <p key={id}>
      <EntryLink kind={userKind} id={id} />
    </p>
  ));
  const embeds = kind === 'models' && config.memory?.embedding_model_id === entry.id;
  const model = 'model_id' in entry && entry.model_id;
  const provider =
    'provider_id' in entry
      ? entry.provider_id
      : config.models.find(({ id }) => id === model)?.provider_id;
  return (
    <Section title="About">
      <Facts
        facts={[
          ['Model', model && <EntryLink kind="models" id={model} />],
          ['Provider', provider && <EntryLink kind="providers" id={provider} />],
          [kind === 'providers' ? 'Models' : 'Used by', users.length > 0 && users],
          ['Embeds', embeds && 'Memory'],
          ['Added', <Time at={entry.created_at} />],
          ['Changed', <Time at={entry.updated_at} />],
        ]}
      />
    </Section>
  );
}

function usersOf(kind: ConfigKind, id: string, { models, agents }: Config): { id: string }[] {
  if (kind === 'providers') return models.filter((it) => it.provider_id === id);
  return agents.filter(({ model_id, fallback_model_ids = [], delegates = [], tools = [] }) => {
    const named = {
      models: [model_id, ...fallback_model_ids],
      agents: delegates,
      'mcp-servers': tools.map(({ server }) => server),
    };
    return named[kind].includes(id);
  });
}
