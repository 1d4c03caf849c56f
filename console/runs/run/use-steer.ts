import { useMutation, useQueryClient } from '@tanstack/react-query';
import { messageOf } from '../../ui/problem.js';
import { useToast } from '../../ui/toast.js';

/** Does something to a run, says how that went, and has the page look again either way. */
export function useSteer(
  act: () => Promise<unknown>,
  done: string,
): { go: () => void; busy: boolean; error: unknown } {
  const queries = useQueryClient();
  const toast = useToast();
  const { mutate, isPending, error } = useMutation({
    mutationFn: act,
    onSuccess: () => toast(done),
    onError: (error) => toast(messageOf(error), 'bad'),
    onSettled: () => void queries.invalidateQueries({ queryKey: ['runs', 'overview'] }),
  });
  return { go: () => mutate(), busy: isPending, error };
}
