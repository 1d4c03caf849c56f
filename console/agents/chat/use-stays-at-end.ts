import { type RefObject, useEffect, useRef } from 'react';

const NEAR_PX = 120;

/** Keeps the end of a growing element in view, unless the reader has scrolled away from it. */
export function useStaysAtEnd(turnCount: number): RefObject<HTMLDivElement | null> {
  const ref = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = ref.current;
    if (!element || turnCount === 0) return;
    let height = 0;
    const observer = new ResizeObserver(() => {
      const box = element.getBoundingClientRect();
      const wasNear = box.top + height < innerHeight + NEAR_PX;
      height = box.height;
      if (wasNear) element.scrollIntoView({ block: 'end' });
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, [turnCount]);
  return ref;
}
