import { cloneElement, type ComponentProps, type ReactElement, type ReactNode, useId } from 'react';
import styles from './field.module.css';

interface Props {
  label: ReactNode;
  hint?: ReactNode;
  error?: ReactNode;
  /** One input, select or textarea. */
  children: ReactElement<ComponentProps<'input'>>;
}

export function Field({ label, hint, error, children }: Props): ReactNode {
  const own = useId();
  const id = children.props.id ?? own;
  const notes = [hint && `${own}-hint`, error && `${own}-error`].filter(Boolean) as string[];
  return (
    <div className={styles.field}>
      <label htmlFor={id}>{label}</label>
      {cloneElement(children, {
        id,
        'aria-describedby': notes.join(' ') || undefined,
        'aria-invalid': error ? true : undefined,
      })}
      {hint && (
        <small id={`${own}-hint`} className="muted">
          {hint}
        </small>
      )}
      {error && (
        <small id={`${own}-error`} role="alert" className={styles.error}>
          {error}
        </small>
      )}
    </div>
  );
}
