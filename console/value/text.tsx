import type { ReactNode } from 'react';
import { MARK, revealed } from './hidden.js';
import styles from './value.module.css';

const MOST_MARKS = 200;

/** A stranger's text as it is, with hidden characters written out. */
export function Text({ text }: { text: string }): ReactNode {
  const shown = revealed(text);
  if (shown === text) return text;
  const parts = shown.split(MARK);
  if (parts.length > 2 * MOST_MARKS) return shown;
  return parts.map((part, at) =>
    at % 2 === 0 ? (
      part
    ) : (
      <span key={at} className={styles.hidden} title="Written out, since it would not be seen">
        {part}
      </span>
    ),
  );
}

/** Undefined unless it is safe to follow. */
export function safeUrl(address: string): URL | undefined {
  if (!/^(https?:\/\/|mailto:)\S+$/i.test(address) || !URL.canParse(address)) return undefined;
  const url = new URL(address);
  // In https://bank.example@other.example, what looks like the host is a user's name.
  return revealed(address) === address && !url.username && !url.password ? url : undefined;
}

export function OutsideLink({ url, children }: { url: URL; children: ReactNode }): ReactNode {
  return (
    <a href={url.href} target="_blank" rel="noreferrer" title={url.href}>
      {children}
    </a>
  );
}
