import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useLocation, useSearchParams } from 'wouter';
import type { ConfigFields, ConfigKind } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Loaded } from '../../ui/loaded.js';
import { Page } from '../../ui/page.js';
import { Section } from '../../ui/section.js';
import { useToast } from '../../ui/toast.js';
import { chatPath, entryPath, listPath } from '../paths.js';
import styles from './config.module.css';
import type { Fields } from './edit.js';
import { EntryForm } from './entry-form.js';
import { FirstSteps } from './first-steps.js';
import { formOf } from './form-schema.js';
import { KINDS, missingFor } from './kinds.js';
import { type FormSources, useFormSources, useReload } from './use-config.js';

export default function NewPage({ kind }: { kind: ConfigKind }): ReactNode {
  const query = useFormSources(kind);
  const { one, plural, about } = KINDS[kind];
  return (
    <Page
      title={`Add ${one}`}
      description={about}
      crumbs={[{ label: plural, href: listPath(kind) }]}
    >
      <Loaded query={query}>
        {(sources) =>
          missingFor(kind, sources.config) ? (
            <FirstSteps config={sources.config} />
          ) : (
            <Section className={styles.alone}>
              <NewForm kind={kind} sources={sources} />
            </Section>
          )
        }
      </Loaded>
    </Page>
  );
}

function NewForm({ kind, sources }: { kind: ConfigKind; sources: FormSources }): ReactNode {
  const { config } = useClient();
  const [, navigate] = useLocation();
  const [search] = useSearchParams();
  const reload = useReload();
  const toast = useToast();
  const isFirstAgent = kind === 'agents' && sources.config.agents.length === 0;
  const saving = useMutation({
    // What was sent may hold a key.
    gcTime: 0,
    async mutationFn(filled: Fields) {
      const entry = filled as unknown as ConfigFields[ConfigKind] & { id: string };
      const { id } = await config.create(kind, entry);
      await reload();
      toast(`Added the ${KINDS[kind].singular} ${id}.`);
      return isFirstAgent ? chatPath(id) : entryPath(kind, id);
    },
  });
  return (
    <EntryForm
      form={formOf(kind, sources.served, sources.choices)}
      initial={suggested(kind, sources, search)}
      submitLabel={`Add ${KINDS[kind].singular}`}
      saving={{
        ...saving,
        mutate: (filled) =>
          saving.mutate(filled, { onSuccess: (next) => navigate(next, { replace: true }) }),
      }}
    />
  );
}

/** What the link here named, or the only choice that there is. */
function suggested(kind: ConfigKind, { choices }: FormSources, search: URLSearchParams): Fields {
  const pick = (name: string, ids: string[]): string | undefined =>
    ids.length === 1 ? ids[0] : ids.find((id) => id === search.get(name));
  if (kind === 'agents') return { model_id: pick('model_id', choices.models) };
  if (kind !== 'models') return {};
  const upstream_model = search.get('upstream_model') ?? undefined;
  return { provider_id: pick('provider_id', choices.providers), upstream_model };
}
