import { type ReactNode, useEffect, useRef } from 'react';
import { Link, useLocation } from 'wouter';
import { Badge } from './badge.js';
import { formatCount } from './format.js';
import styles from './tabs.module.css';

export interface Tab {
  label: string;
  href: string;
  count?: number;
  /** By default, the tab with the longest `href` that the path begins with. */
  current?: boolean;
}

export function Tabs({ tabs, label = 'Sections' }: { tabs: Tab[]; label?: string }): ReactNode {
  const [path] = useLocation();
  const bar = useRef<HTMLElement>(null);
  const current =
    tabs.find((tab) => tab.current) ??
    tabs
      .filter(({ href }) => `${path}/`.startsWith(`${href}/`))
      .sort((a, b) => b.href.length - a.href.length)[0];
  // On a phone the current one may lie beyond the edge.
  useEffect(() => {
    const link = bar.current?.querySelector<HTMLElement>('[aria-current]');
    if (link) bar.current?.scrollTo({ left: link.offsetLeft - 64 });
  }, [current?.href]);

  return (
    <nav ref={bar} aria-label={label} className={styles.tabs}>
      {tabs.map((tab) => (
        <Link key={tab.href} href={tab.href} aria-current={tab === current ? 'page' : undefined}>
          {tab.label}
          {tab.count !== undefined && <Badge>{formatCount(tab.count)}</Badge>}
        </Link>
      ))}
    </nav>
  );
}
