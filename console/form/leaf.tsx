import type { FieldProps } from '@rjsf/utils';
import { type ReactElement, useId } from 'react';
import type { Path } from '../../src/base/pointer.js';
import { Choices, Control, isCheckbox } from './controls.js';
import styles from './form.module.css';
import { Faults, Hint, Required } from './notes.js';
import { useMessages } from './problems.js';
import { type About, aboutIn } from './rjsf-schema.js';
import { constantOf, labelOf } from './shape.js';

/** rjsf's field for all that is neither an object nor a list. */
export function LeafField({
  uiSchema,
  formData,
  fieldPathId,
  onChange,
}: FieldProps): ReactElement | null {
  const { path } = fieldPathId;
  return (
    <Leaf
      about={aboutIn(uiSchema)}
      path={path}
      value={typeof formData === 'string' ? formData : ''}
      onChange={(value) => onChange(value, path)}
    />
  );
}

interface LeafProps {
  about: About;
  path: Path;
  value: string;
  onChange: (value: string) => void;
}

function Leaf({ about, path, value, onChange }: LeafProps): ReactElement | null {
  const { shape, required, bare } = about;
  const id = useId();
  const faults = useMessages(path);
  const place = path.at(-1);
  const label = typeof place === 'number' ? `${about.label} ${place + 1}` : about.label;
  const hint = typeof place === 'number' ? undefined : shape.description;
  const notes = (
    <>
      <Hint id={`${id}hint`} text={hint} />
      <Faults id={`${id}faults`} list={faults} />
    </>
  );
  const describedBy = [hint && `${id}hint`, faults.length > 0 && `${id}faults`].filter(Boolean);
  const described = { 'aria-describedby': describedBy.join(' ') || undefined };

  // A required constant leaves nothing to choose.
  const constant = required && faults.length === 0 ? constantOf(shape) : undefined;
  if (constant !== undefined) {
    return bare ? null : (
      <p className={styles.field}>
        <span className={styles.label}>{label}</span>
        <span className={styles.constant}>{labelOf(constant)}</span>
      </p>
    );
  }
  if (shape.kind === 'choices') {
    return (
      <fieldset className={styles.field} {...described}>
        <legend className={styles.label}>{label}</legend>
        <Choices options={shape.options} value={value} onChange={onChange} />
        {notes}
      </fieldset>
    );
  }
  const isTick = isCheckbox(shape, required);
  const mustFill = required && !isTick && !shape.nullable;
  const common = {
    id,
    ...described,
    'aria-label': bare && !isTick ? label : undefined,
    'aria-invalid': faults.length > 0 || undefined,
    'aria-required': mustFill || undefined,
  };
  const control = <Control {...{ shape, value, onChange, required, common }} />;
  return (
    <div className={styles.field}>
      {isTick ? (
        <label className={styles.tick}>
          {control}
          {label}
        </label>
      ) : (
        <>
          {!bare && (
            <div>
              <label htmlFor={id} className={styles.label}>
                {label}
              </label>
              <Required when={mustFill} />
            </div>
          )}
          {control}
        </>
      )}
      {notes}
    </div>
  );
}
