import { X } from 'lucide-react';
import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { Button } from './button.js';
import { classes } from './classes.js';
import styles from './dialog.module.css';

interface Props {
  title: string;
  onClose: () => void;
  /** The buttons at its foot. */
  actions?: ReactNode;
  /** `side` is a panel as tall as the window. */
  size?: 'wide' | 'side';
  children?: ReactNode;
}

/** Open for as long as it is rendered. The focus goes to `data-autofocus`, or the first field. */
export function Dialog({ title, onClose, actions, size, children }: Props): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  const isWanted = useRef(false);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = ref.current!;
    dialog.showModal();
    const first =
      dialog.querySelector<HTMLElement>('[data-autofocus]') ??
      dialog.querySelector<HTMLElement>('input, textarea, select');
    first?.focus();
    isWanted.current = true;
    return () => {
      isWanted.current = false;
      // This gives the focus back to where it was.
      dialog.close();
    };
  }, []);

  return (
    <dialog
      ref={ref}
      aria-labelledby={titleId}
      className={classes(styles.dialog, size && styles[size])}
      onCancel={(event) => {
        // Escape asks the owner, who may keep it open. A file picker's `cancel` bubbles here too.
        if (event.target !== ref.current || !event.cancelable) return;
        event.preventDefault();
        onClose();
      }}
      onClose={(event) => event.target === ref.current && isWanted.current && onClose()}
    >
      <div className={styles.header}>
        <h2 id={titleId}>{title}</h2>
        <Button variant="plain" aria-label="Close" onClick={onClose}>
          <X aria-hidden />
        </Button>
      </div>
      <div className={styles.body}>{children}</div>
      {actions && <div className={styles.actions}>{actions}</div>}
    </dialog>
  );
}
