import type { ComponentProps, ReactNode } from 'react';
import styles from './button.module.css';
import { classes } from './classes.js';
import { Spinner } from './spinner.js';

type Variant = 'primary' | 'danger' | 'plain';

interface Props extends ComponentProps<'button'> {
  /** With none it is outlined; `plain` has no outline. */
  variant?: Variant;
  /** Ignores presses but keeps the focus, which `disabled` would lose. */
  busy?: boolean;
}

/** For a link that looks like a button. */
export function buttonClass(variant?: Variant): string {
  return classes(styles.button, variant && styles[variant]);
}

export function Button({ variant, busy, className, onClick, children, ...rest }: Props): ReactNode {
  return (
    <button
      type="button"
      aria-disabled={busy || undefined}
      {...rest}
      className={classes(buttonClass(variant), className)}
      onClick={busy ? (event) => event.preventDefault() : onClick}
    >
      {busy && <Spinner />}
      {children}
    </button>
  );
}
