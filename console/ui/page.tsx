import { ChevronRight } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { Link } from 'wouter';
import { classes } from './classes.js';
import styles from './page.module.css';

interface Props {
  /** The heading, and the title of the window. */
  title: string;
  /** Beside the title, such as a status. */
  badge?: ReactNode;
  description?: ReactNode;
  /** The pages above this one. */
  crumbs?: { label: string; href: string }[];
  actions?: ReactNode;
  /** On a wide screen it is exactly as large as the window, and its children do the scrolling. */
  fill?: boolean;
  children?: ReactNode;
}

export function Page(props: Props): ReactNode {
  const { title, badge, description, crumbs = [], actions, fill, children } = props;
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · Murmur`;
  }, [title]);
  // A screen reader hears where it has come to, and Tab goes on from there.
  useEffect(() => {
    if (document.activeElement?.closest('main, dialog')) return;
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, []);

  return (
    <div className={classes(styles.page, fill && styles.fill)}>
      <header className={styles.header}>
        <div className={styles.names}>
          {crumbs.length > 0 && (
            <nav aria-label="Breadcrumbs" className={styles.crumbs}>
              {crumbs.map(({ label, href }) => (
                <Link key={href} href={href}>
                  {label}
                  <ChevronRight aria-hidden />
                </Link>
              ))}
            </nav>
          )}
          <div className={styles.title}>
            <h1 ref={heading} tabIndex={-1}>
              {title}
            </h1>
            {badge}
          </div>
          {description && <div className="muted">{description}</div>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}
