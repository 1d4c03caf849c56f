import { useEffect, useSyncExternalStore } from 'react';

// As in inbox.module.css.
const wide = matchMedia('(min-width: 1080px)');

function onResize(listener: () => void): () => void {
  wide.addEventListener('change', listener);
  return () => wide.removeEventListener('change', listener);
}

/** Whether the list and the question show side by side. */
export function useIsWide(): boolean {
  return useSyncExternalStore(onResize, () => wide.matches);
}

/** Whoever goes from this question back to the list finds themselves at its row. */
export function useReturnToRow(id: string | undefined): void {
  useEffect(
    () => () => {
      const row = document.getElementById(`row-${id}`);
      if (row?.offsetParent) row.focus();
    },
    [id],
  );
}
