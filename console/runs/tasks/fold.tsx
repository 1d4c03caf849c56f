import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import styles from './story.module.css';

/** What it holds is drawn only once it is opened, as a long history has hundreds of these. */
export function Fold({
  summary,
  children,
}: {
  summary: ReactNode;
  children: ReactNode;
}): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details className={styles.fold} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <ChevronRight aria-hidden />
        {summary}
      </summary>
      {isOpen && <div className={styles.folded}>{children}</div>}
    </details>
  );
}
