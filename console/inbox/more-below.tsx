import { ArrowDown } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import styles from './question.module.css';

/**
 * Goes last in what scrolls, and shows until that end is in view. Many systems draw no scroll bar,
 * and a document that seems to end above the buttons would be approved half read.
 */
export function MoreBelow(): ReactNode {
  const end = useRef<HTMLDivElement>(null);
  const [isAtEnd, setAtEnd] = useState(true);
  useEffect(() => {
    const observer = new IntersectionObserver((seen) => setAtEnd(seen.at(-1)!.isIntersecting));
    observer.observe(end.current!);
    return () => observer.disconnect();
  }, []);
  return (
    <>
      <div ref={end} />
      <div className={styles.below} aria-hidden>
        {!isAtEnd && (
          <span>
            <ArrowDown size={13} /> More below
          </span>
        )}
      </div>
    </>
  );
}
