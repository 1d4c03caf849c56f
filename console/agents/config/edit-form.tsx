import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { useConfirm } from '../../ui/confirm.js';
import { useToast } from '../../ui/toast.js';
import { addressFor, changesOf, droppedBy, type Fields, shownOf } from './edit.js';
import { EntryForm } from './entry-form.js';
import { formOf } from './form-schema.js';
import { type FormSources, useReload } from './use-config.js';

interface Props {
  kind: ConfigKind;
  entry: ConfigEntry;
  sources: FormSources;
  /** Hears whether the form has changes that are not saved. */
  onEdited: (isEdited: boolean) => void;
}

export function EditForm({ kind, entry, sources, onEdited }: Props): ReactNode {
  const { config } = useClient();
  const confirm = useConfirm();
  const toast = useToast();
  const reload = useReload();
  // Changes are told from the entry that filled the form, not from a later reading of it.
  const [{ opened, saves }, setOpened] = useState({ opened: entry, saves: 0 });
  const form = formOf(kind, sources.served, sources.choices, opened);
  // Each save brings a new form, and the focus went with the old one.
  const place = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (saves > 0) place.current?.querySelector<HTMLElement>('[type=submit]')?.focus();
  }, [saves]);

  async function mayDrop(current: ConfigEntry, changes: Fields): Promise<boolean> {
    const names = droppedBy(kind, current, changes).map(({ name }) => name);
    if (names.length === 0) return true;
    return confirm({
      title: `Remove the stored ${names.join(' and ')}?`,
      body: 'A secret is never sent to another address than the one that it was given for. To use it there, go back and enter it again.',
      action: 'Save and remove',
      danger: true,
    });
  }

  const saving = useMutation({
    // What was sent may hold a key.
    gcTime: 0,
    async mutationFn(filled: Fields) {
      const changes = changesOf(opened, form.schema, filled);
      if (Object.keys(changes).length === 0) return toast('Nothing has changed.');
      Object.assign(changes, addressFor(kind, form.schema, filled));
      const current = await config.get(kind, opened.id);
      if (!(await mayDrop(current, changes))) return;
      const saved = await config.put(kind, opened.id, { ...current, ...changes });
      await reload();
      // A new form, so that no secret stays in a field.
      setOpened({ opened: saved, saves: saves + 1 });
      onEdited(false);
      toast('Saved.');
    },
  });

  const initial = shownOf(opened, form.schema);
  return (
    <div ref={place}>
      <EntryForm
        key={saves}
        form={form}
        initial={initial}
        submitLabel="Save"
        saving={saving}
        onChange={(filled) =>
          onEdited(Object.keys(changesOf(opened, form.schema, filled)).length > 0)
        }
      />
    </div>
  );
}
