import { type ReactNode, useEffect } from 'react';
import { Logo } from '../ui/logo.js';
import styles from './door.module.css';

/** The frame of what is shown before anyone is signed in. */
export function Door({ title, children }: { title: string; children: ReactNode }): ReactNode {
  useEffect(() => {
    document.title = `${title} · Murmur`;
  }, [title]);
  return (
    <main className={styles.door}>
      <div className={styles.card}>
        <Logo size={40} />
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
