import { type ReactNode, useSyncExternalStore } from 'react';
import { formatMoment, formatRelative } from './format.js';

const listeners = new Set<() => void>();
setInterval(() => listeners.forEach((listener) => listener()), 10_000);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** "3 minutes ago", kept current, with the exact time on hover. */
export function Time({ at }: { at: string | number | null | undefined }): ReactNode {
  const ms = new Date(at ?? NaN).getTime();
  const words = useSyncExternalStore(subscribe, () =>
    Number.isNaN(ms) ? undefined : formatRelative(ms, Date.now()),
  );
  if (!words) return <span className="muted">–</span>;
  return (
    <time dateTime={new Date(ms).toISOString()} title={formatMoment(ms)}>
      {words}
    </time>
  );
}
