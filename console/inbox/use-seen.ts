import { useEffect, useState } from 'react';

const GLANCE_MS = 600;

/**
 * False until the component has been on screen for a moment, so that the second half of a doubled
 * key or click cannot answer the question that has just come up. `wait` starts the moment afresh,
 * which keeps a key that is hammered from ever getting through.
 */
export function useSeen(): { isSeen: boolean; wait: () => void } {
  const [isSeen, setSeen] = useState(false);
  const [tries, setTries] = useState(0);
  useEffect(() => {
    const timer = setTimeout(() => setSeen(true), GLANCE_MS);
    return () => clearTimeout(timer);
  }, [tries]);
  return { isSeen, wait: () => setTries((count) => count + 1) };
}
