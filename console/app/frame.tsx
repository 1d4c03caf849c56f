import { useQuery } from '@tanstack/react-query';
import { LogOut } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { Link, useLocation } from 'wouter';
import { nameOf } from '../session/identify.js';
import { useClient, useSession } from '../session/session.js';
import { Button } from '../ui/button.js';
import { Logo } from '../ui/logo.js';
import styles from './frame.module.css';
import { areaAt, areasFor } from './routes.js';

const COUNT_EVERY_MS = 10_000;
const MOST_COUNTED = 999;

/** The navigation around every page: at the side, or on a phone at the top and the bottom. */
export function Frame({ children }: { children: ReactNode }): ReactNode {
  const session = useSession();
  const [location] = useLocation();
  const main = useRef<HTMLElement>(null);
  const areas = areasFor(session);
  const current = areaAt(location);
  // A link that led to a new page has often gone, and has taken the focus with it.
  useEffect(() => {
    if (document.activeElement === document.body) main.current?.querySelector('h1')?.focus();
  }, [location]);

  return (
    <div className={styles.frame}>
      <header className={styles.side}>
        <a
          href="#main"
          className={styles.skip}
          onClick={(event) => {
            event.preventDefault();
            main.current?.focus();
          }}
        >
          Skip to the content
        </a>
        <div className={styles.brand}>
          <Logo />
          <span>Murmur</span>
        </div>
        <nav aria-label="Main" className={styles.nav} data-alone={areas.length === 1 || undefined}>
          {areas.map(({ path, label, Icon }) => (
            <Link key={path} href={path} aria-current={path === current?.path ? 'page' : undefined}>
              <Icon aria-hidden />
              {label}
              {path === '/inbox' && <OpenQuestions />}
            </Link>
          ))}
        </nav>
        <div className={styles.who}>
          <div>
            <strong title={session.publisher.slug}>{session.publisher.display_name}</strong>
            <small>{nameOf(session)}</small>
          </div>
          <Button variant="plain" aria-label="Sign out" title="Sign out" onClick={session.signOut}>
            <LogOut aria-hidden />
          </Button>
        </div>
      </header>
      <main id="main" ref={main} tabIndex={-1} className={styles.main}>
        {children}
      </main>
    </div>
  );
}

function OpenQuestions(): ReactNode {
  const client = useClient();
  const { data: count } = useQuery({
    queryKey: ['decisions', 'count'],
    queryFn: async () => (await client.decisions.list({ limit: 1 })).total,
    refetchInterval: COUNT_EVERY_MS,
  });
  if (!count) return null;
  return (
    <span className={styles.count}>
      {count > MOST_COUNTED ? `${MOST_COUNTED}+` : count}
      <span className="visually-hidden"> waiting</span>
    </span>
  );
}
