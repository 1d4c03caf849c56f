import { useMutation, useQueryClient } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useSession } from '../session/session.js';
import { Button } from '../ui/button.js';
import { useConfirm } from '../ui/confirm.js';
import { Notice } from '../ui/notice.js';
import { messageOf } from '../ui/problem.js';
import { Time } from '../ui/time.js';
import { useToast } from '../ui/toast.js';
import type { Definition } from './queries.js';

export function ArchiveButton({ pipeline }: { pipeline: Definition }): ReactNode {
  const { id, archivedAt } = pipeline;
  const { client, isAdmin } = useSession();
  const [queries, confirm, toast] = [useQueryClient(), useConfirm(), useToast()];
  const change = useMutation({
    mutationFn: async (archive: boolean) => {
      await (archive ? client.pipelines.archive(id) : client.pipelines.unarchive(id));
      await queries.invalidateQueries({ queryKey: ['pipelines'] });
    },
    onSuccess: (_, archive) => toast(archive ? `${id} is archived.` : `${id} starts runs again.`),
    onError: (error) => toast(messageOf(error), 'bad'),
  });
  if (!isAdmin) return null;

  const press = async (): Promise<void> => {
    const body =
      'It will start no new runs, from any program, until it is brought back. Runs that exist go on.';
    const question = { title: `Archive ${id}?`, body, action: 'Archive', danger: true };
    if (archivedAt || (await confirm(question))) change.mutate(!archivedAt);
  };
  return (
    <Button busy={change.isPending} onClick={() => void press()}>
      {archivedAt ? 'Bring back' : 'Archive'}
    </Button>
  );
}

export function ArchivedNotice({ pipeline }: { pipeline: Definition }): ReactNode {
  if (!pipeline.archivedAt) return null;
  return (
    <Notice tone="warn">
      Archived <Time at={pipeline.archivedAt} />. It starts no new runs until an admin brings it
      back.
    </Notice>
  );
}
