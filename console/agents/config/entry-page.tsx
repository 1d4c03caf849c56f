import { useMutation } from '@tanstack/react-query';
import { ArrowRight, MessageSquare, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link, useLocation } from 'wouter';
import type { Config, ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button, buttonClass } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import { Page } from '../../ui/page.js';
import { Problem } from '../../ui/problem.js';
import { Section } from '../../ui/section.js';
import { useToast } from '../../ui/toast.js';
import { chatPath, listPath, newPath } from '../paths.js';
import styles from './config.module.css';
import { ConnectionTest } from './connection-test.js';
import { EditForm } from './edit-form.js';
import { KINDS } from './kinds.js';
import { useFormSources, useReload } from './use-config.js';
import { Uses } from './uses.js';

interface Props {
  kind: ConfigKind;
  id: string;
}

export default function EntryPage({ kind, id }: Props): ReactNode {
  const { config } = useClient();
  const query = useFormSources(kind);
  const [, navigate] = useLocation();
  const confirm = useConfirm();
  const toast = useToast();
  const reload = useReload();
  const [isEdited, setEdited] = useState(false);
  const { singular, plural } = KINDS[kind];
  const entries: ConfigEntry[] = query.data?.config[kind] ?? [];
  const entry = entries.find((it) => it.id === id);

  const deleting = useMutation({ mutationFn: () => config.delete(kind, id) });
  async function askToDelete(): Promise<void> {
    const title = `Delete the ${singular} ${id}?`;
    const body = 'This cannot be undone.';
    if (!(await confirm({ title, body, action: `Delete ${singular}`, danger: true }))) return;
    deleting.mutate(undefined, {
      onSuccess() {
        toast(`Deleted the ${singular} ${id}.`);
        void reload();
        navigate(listPath(kind), { replace: true });
      },
    });
  }

  const actions = entry && (
    <>
      {kind === 'agents' && (
        <Link href={chatPath(id)} className={buttonClass()}>
          <MessageSquare aria-hidden /> Chat
        </Link>
      )}
      <Button variant="danger" busy={deleting.isPending} onClick={() => void askToDelete()}>
        <Trash2 aria-hidden /> Delete
      </Button>
    </>
  );
  return (
    <Page title={id} crumbs={[{ label: plural, href: listPath(kind) }]} actions={actions}>
      <Problem error={deleting.error} />
      <Loaded
        query={query}
        isEmpty={() => !entry}
        empty={<Empty title={`There is no such ${singular}`}>It may have been deleted.</Empty>}
      >
        {(sources) => (
          <>
            <NextStep kind={kind} id={id} config={sources.config} />
            <div className={styles.columns}>
              <div className="stack">
                {kind !== 'agents' && (
                  <ConnectionTest key={entry!.updated_at} kind={kind} id={id} isEdited={isEdited} />
                )}
                <Section title="Settings">
                  <EditForm kind={kind} entry={entry!} sources={sources} onEdited={setEdited} />
                </Section>
              </div>
              <Uses kind={kind} entry={entry!} config={sources.config} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

/** Leads on from a provider that has no model, and from a model while there is no agent. */
function NextStep({ kind, id, config }: Props & { config: Config }): ReactNode {
  const lacksModel = kind === 'providers' && !config.models.some((it) => it.provider_id === id);
  if (!lacksModel && !(kind === 'models' && config.agents.length === 0)) return null;
  const href = lacksModel
    ? newPath('models', { provider_id: id })
    : newPath('agents', { model_id: id });
  const link = (
    <Link href={href} className={buttonClass('primary')}>
      Add {lacksModel ? 'a model' : 'an agent'} <ArrowRight aria-hidden />
    </Link>
  );
  return (
    <div className={styles.next}>
      <Notice action={link}>
        Test the connection, and then{' '}
        {lacksModel ? 'choose one of its models' : 'make an agent that uses this model'}.
      </Notice>
    </div>
  );
}
