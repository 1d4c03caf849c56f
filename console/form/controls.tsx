import type { AriaAttributes, ReactElement } from 'react';
import styles from './form.module.css';
import { labelOf, type Option, type Shape } from './shape.js';

export interface ControlProps {
  shape: Shape;
  value: string;
  onChange: (value: string) => void;
  required: boolean;
  /** The id, name and description of the control. */
  common: AriaAttributes & { id: string };
}

const EXAMPLES: Record<string, string> = {
  date: '2030-01-31',
  'date-time': '2030-01-31T09:30:00Z',
  time: '09:30:00Z',
  duration: 'P3DT4H',
  email: 'name@example.com',
  uri: 'https://',
  url: 'https://',
};

/** A box that is either ticked or not cannot leave a field out. */
export function isCheckbox(shape: Shape, required: boolean): boolean {
  return shape.kind === 'flag' && required && !shape.nullable;
}

export function Control(props: ControlProps): ReactElement {
  const { shape, value, onChange, required, common } = props;
  if (isCheckbox(shape, required)) {
    return (
      <input
        {...common}
        type="checkbox"
        checked={value === 'true'}
        onChange={({ target }) => onChange(String(target.checked))}
      />
    );
  }
  if (shape.kind === 'flag')
    return (
      <Select
        {...props}
        options={[
          ['true', 'Yes'],
          ['false', 'No'],
        ]}
      />
    );
  if (shape.kind === 'choice') {
    return <Select {...props} options={shape.options.map(({ label }, at) => [`${at}`, label])} />;
  }
  return <Typed {...props} />;
}

function Select(props: ControlProps & { options: [value: string, label: string][] }): ReactElement {
  const { shape, value, onChange, required, common, options } = props;
  const unset = shape.fallback ? `Default: ${labelOf(shape.fallback)}` : 'Not set';
  return (
    <select {...common} value={value} onChange={({ target }) => onChange(target.value)}>
      <option value="">{!required ? unset : shape.nullable ? 'None' : 'Choose…'}</option>
      {options.map(([key, label]) => (
        <option key={key} value={key}>
          {label}
        </option>
      ))}
    </select>
  );
}

function Typed({ shape, value, onChange, common }: ControlProps): ReactElement {
  const look = shape.kind === 'text' ? shape.look : shape.kind;
  const box = {
    ...common,
    value,
    placeholder: placeholderOf(shape),
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
  if (look === 'secret') {
    // Not `type="password"`, which browsers offer to save and fill with the person's own.
    const unmanaged = { autoComplete: 'off', 'data-1p-ignore': '', 'data-lpignore': 'true' };
    return <input {...box} {...unmanaged} className={styles.secret} spellCheck={false} />;
  }
  // Not `type="number"`, which rounds long numbers and changes at a turn of the mouse wheel.
  if (look === 'number') return <input {...box} className={styles.number} autoComplete="off" />;
  if (look === 'json') {
    return <textarea {...box} className={styles.json} spellCheck={false} autoCapitalize="off" />;
  }
  if (look === 'long') return <textarea {...box} className={styles.long} />;
  // An <input> would drop the line breaks of what is pasted. This one grows instead.
  const isExact = shape.kind === 'text' && shape.format !== undefined;
  return (
    <textarea
      {...box}
      rows={1}
      className={styles.line}
      spellCheck={!isExact}
      autoCapitalize="off"
      onKeyDown={(event) => {
        const { key, shiftKey, ctrlKey, metaKey, nativeEvent, currentTarget } = event;
        if (key !== 'Enter' || shiftKey || ctrlKey || metaKey || nativeEvent.isComposing) return;
        if (value.includes('\n')) return;
        event.preventDefault();
        currentTarget.form?.requestSubmit();
      }}
    />
  );
}

function placeholderOf(shape: Shape): string | undefined {
  if (shape.fallback) return `Default: ${labelOf(shape.fallback)}`;
  if (shape.example) return `Such as ${labelOf(shape.example)}`;
  if (shape.kind === 'json') return 'JSON';
  return shape.kind === 'text' && Object.hasOwn(EXAMPLES, shape.format ?? '')
    ? EXAMPLES[shape.format!]
    : undefined;
}

interface ChoicesProps extends Pick<ControlProps, 'value' | 'onChange'> {
  options: Option[];
}

/** The value lists the positions of those that are ticked, in the order in which they were. */
export function Choices({ options, value, onChange }: ChoicesProps): ReactElement {
  const ticked = value === '' ? [] : value.split(',').map(Number);
  const toggle = (at: number): number[] =>
    ticked.includes(at) ? ticked.filter((it) => it !== at) : [...ticked, at];
  return (
    <div className={styles.choices}>
      {options.map(({ label }, at) => (
        <label key={at} className={styles.tick}>
          <input
            type="checkbox"
            checked={ticked.includes(at)}
            onChange={() => onChange(toggle(at).join())}
          />
          {label}
        </label>
      ))}
    </div>
  );
}
