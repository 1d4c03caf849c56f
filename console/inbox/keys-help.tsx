import type { ReactNode } from 'react';
import { Dialog } from '../ui/dialog.js';
import styles from './inbox.module.css';

const KEYS = [
  [['j', 'k'], 'Next and previous question'],
  [['a'], 'Approve, and go to the next'],
  [['r'], 'Write a comment'],
  [['Ctrl', 'Enter'], 'In the comment: send back, reject or deny. In a form: submit it'],
  [['Esc'], 'Leave the comment, which is kept'],
  [['x'], 'Select, or take out of the selection'],
  [['*'], 'Select all that are shown, or none'],
  [['Shift', 'A'], 'Approve the selection'],
  [['Shift', 'R'], 'Send the selection back'],
  [['?'], 'Show these keys'],
] as const;

export function KeysHelp({ onClose }: { onClose: () => void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl className={styles.keys}>
        {KEYS.map(([keys, what]) => (
          <div key={what}>
            <dt>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dt>
            <dd>{what}</dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}
