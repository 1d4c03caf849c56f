import type { ReactElement } from 'react';
import styles from './form.module.css';

export function Required({ when }: { when: boolean }): ReactElement | null {
  if (!when) return null;
  // Controls say it with `aria-required`, so it is kept out of their names.
  return <span className={styles.required} aria-hidden="true" />;
}

export function Hint({ id, text }: { id: string; text: string | undefined }): ReactElement | null {
  if (!text) return null;
  return (
    <p id={id} className={styles.hint}>
      {text}
    </p>
  );
}

/** `data-fault` is how the form finds the first one, to move the focus there. */
export function Faults({ id, list }: { id: string; list: readonly string[] }): ReactElement | null {
  if (list.length === 0) return null;
  return (
    <ul id={id} className={styles.faults} data-fault tabIndex={-1}>
      {list.map((message) => (
        <li key={message}>{message}</li>
      ))}
    </ul>
  );
}
