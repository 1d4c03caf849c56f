import type { ReactNode } from 'react';
import styles from './facts.module.css';

interface Props {
  /** A fact whose value is undefined, null or false is left out. */
  facts: [label: string, value: ReactNode][];
  /** Side by side with the labels above, for the head of a page. */
  inline?: boolean;
}

export function Facts({ facts, inline }: Props): ReactNode {
  const known = facts.filter(([, value]) => value != null && value !== false);
  return (
    <dl className={inline ? styles.inline : styles.rows}>
      {known.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
