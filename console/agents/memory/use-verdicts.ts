import { useMutation, type UseMutationResult, useQueryClient } from '@tanstack/react-query';
import { GatewayError, type MemoryItem } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { useConfirm } from '../../ui/confirm.js';
import { plural } from '../../ui/format.js';
import { messageOf } from '../../ui/problem.js';
import { useToast } from '../../ui/toast.js';

export type Verdict = 'Approve' | 'Discard' | 'Delete';

export const VERDICTS: Record<MemoryItem['status'], Verdict[]> = {
  proposed: ['Approve', 'Discard'],
  active: ['Discard'],
  archived: ['Approve', 'Delete'],
};

const DONE = { Approve: 'Approved', Discard: 'Discarded', Delete: 'Deleted' };

interface Order {
  verdict: Verdict;
  items: MemoryItem[];
}

/** Items go one by one. One that is refused does not hold up the others. */
export function useVerdicts(): UseMutationResult<void, Error, Order> {
  const { memory } = useClient();
  const queries = useQueryClient();
  const confirm = useConfirm();
  const toast = useToast();

  async function apply(verdict: Verdict, { id, updated_at }: MemoryItem): Promise<unknown> {
    if (verdict === 'Delete') return memory.delete(id);
    // An import may have replaced its text since the page was loaded.
    if (verdict === 'Approve' && (await memory.get(id)).updated_at !== updated_at) {
      throw new Error('It has changed since it was shown. Read it again.');
    }
    return memory.update(id, { status: verdict === 'Approve' ? 'active' : 'archived' });
  }

  return useMutation({
    async mutationFn({ verdict, items }: Order) {
      const title = `Delete ${plural(items.length, 'item')} for good?`;
      const body = 'This cannot be undone, and a run may then propose the same again.';
      const question = { title, body, action: 'Delete for good', danger: true };
      if (verdict === 'Delete' && !(await confirm(question))) return;
      let [done, fault]: [number, unknown] = [0, undefined];
      for (const item of items) {
        try {
          await apply(verdict, item);
          done++;
        } catch (error) {
          fault ??= error;
          if (error instanceof GatewayError && error.transient) break;
        }
      }
      const said = `${DONE[verdict]} ${plural(done, 'item')}.`;
      const left = `${plural(items.length - done, 'item')} stayed: ${messageOf(fault)}`;
      toast(fault ? `${done > 0 ? said : ''} ${left}` : said, fault ? 'bad' : 'good');
      await queries.invalidateQueries({ queryKey: ['agents', 'memory'] });
    },
  });
}
