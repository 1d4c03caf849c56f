import { useMutation, useQueryClient } from '@tanstack/react-query';
import { type ReactNode, useId, useState } from 'react';
import type { MemoryEdit, MemoryItem } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Dialog } from '../../ui/dialog.js';
import { Field } from '../../ui/field.js';
import { Problem } from '../../ui/problem.js';

export function EditDialog({
  item,
  onClose,
}: {
  item: MemoryItem;
  onClose: () => void;
}): ReactNode {
  const { memory } = useClient();
  const queries = useQueryClient();
  const formId = useId();
  // Only a field that was typed in is sent, so the others stay exactly as they are.
  const [typed, setTyped] = useState<{ title?: string; content?: string; tags?: string }>({});
  const saving = useMutation({
    async mutationFn() {
      const edit: MemoryEdit = {
        title: typed.title?.trim() === '' ? null : typed.title,
        content: typed.content,
        tags: typed.tags?.split(',').flatMap((tag) => tag.trim() || []),
      };
      if (Object.keys(typed).length > 0) await memory.update(item.id, edit);
      await queries.invalidateQueries({ queryKey: ['agents', 'memory'] });
      onClose();
    },
  });
  return (
    <Dialog
      title="Edit this item"
      size="wide"
      onClose={onClose}
      actions={
        <>
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" form={formId} variant="primary" busy={saving.isPending}>
            Save
          </Button>
        </>
      }
    >
      <form
        id={formId}
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          saving.mutate();
        }}
      >
        <Field label="Title">
          <input
            defaultValue={item.title ?? ''}
            onChange={({ target }) => setTyped({ ...typed, title: target.value })}
          />
        </Field>
        <Field label="Content" hint="Markdown.">
          <textarea
            rows={10}
            dir="auto"
            defaultValue={item.content}
            onChange={({ target }) => setTyped({ ...typed, content: target.value })}
          />
        </Field>
        <Field label="Tags" hint="With commas between them.">
          <input
            defaultValue={item.tags.join(', ')}
            onChange={({ target }) => setTyped({ ...typed, tags: target.value })}
          />
        </Field>
        <Problem error={saving.error} />
      </form>
    </Dialog>
  );
}
