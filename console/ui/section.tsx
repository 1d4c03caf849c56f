import type { ReactNode } from 'react';
import { classes } from './classes.js';
import styles from './section.module.css';

interface Props {
  title?: ReactNode;
  description?: ReactNode;
  actions?: ReactNode;
  /** No padding, for a table or a list that reaches the edges. What is too wide scrolls inside. */
  flush?: boolean;
  className?: string;
  children?: ReactNode;
}

/** A card. */
export function Section(props: Props): ReactNode {
  const { title, description, actions, flush, className, children } = props;
  return (
    <section className={classes(styles.section, className)}>
      {(title || actions) && (
        <header className={styles.header}>
          <div>
            {title && <h2>{title}</h2>}
            {description && <p className="muted">{description}</p>}
          </div>
          {actions && <div className="row">{actions}</div>}
        </header>
      )}
      <div className={flush ? styles.flush : styles.body}>{children}</div>
    </section>
  );
}
