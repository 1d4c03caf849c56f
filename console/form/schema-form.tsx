import { type ReactElement, type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import type { JsonText } from '../../src/base/json-text.js';
import type { Problem } from '../../src/client/index.js';
import { Button } from '../ui/button.js';
import type { Draft } from './draft.js';
import { begin, switched } from './editing.js';
import { Fields } from './fields.js';
import styles from './form.module.css';
import { byField, FieldMessages, isUnchanged, placed } from './problems.js';
import { shapeOf } from './read-schema.js';
import { hiding } from './shape.js';
import { write, type Written } from './write.js';

export interface SchemaFormProps {
  /** As text, it keeps its long numbers and the order of its fields. */
  schema: JsonText | object | boolean;
  /** Read once. To start afresh, give the form another `key`. */
  initial?: JsonText;
  submitLabel: string;
  onSubmit: (json: JsonText) => void;
  /** What the form would send, after each change that leaves it valid JSON. */
  onChange?: (json: JsonText) => void;
  /** What the server found wrong with what was last sent. */
  problems?: readonly Problem[];
  /** Where the value stands in the request, such as `/payload`. */
  problemsAt?: string;
  busy?: boolean;
  /** The paths of fields that are given some other way. */
  without?: readonly (readonly string[])[];
  /** The fields after the first so many are folded under "More settings". */
  common?: number;
  /** More fields, above the buttons. */
  children?: ReactNode;
  /** More buttons. */
  actions?: ReactNode;
}

const CANNOT_SWITCH = 'The fields cannot show all of this JSON. Correct it, or send it as it is.';

export function SchemaForm(props: SchemaFormProps): ReactElement {
  const { schema, problems, problemsAt = '', busy, without } = props;
  const text = typeof schema === 'string' ? schema : JSON.stringify(schema);
  const own = useMemo(() => shapeOf(text), [text]);
  const [editing, setEditing] = useState(() => ({ of: own, ...begin(own, props.initial) }));
  // A schema may change under the form, as when a list of choices arrives. What was typed stays.
  if (editing.of !== own) {
    const { json, faults } = write(editing.shape, editing.draft);
    const isStuck = editing.shape.kind === 'json' && faults.length > 0;
    setEditing(isStuck ? { ...editing, of: own } : { of: own, ...begin(own, json) });
  }
  const { draft } = editing;
  const shape = useMemo(() => hiding(editing.shape, without ?? []), [editing.shape, without]);
  const [last, setLast] = useState<Written & { draft: Draft }>();
  const form = useRef<HTMLFormElement>(null);

  const refused = placed(problems ?? [], problemsAt, last?.fields ?? new Map<string, string>());
  const faults = last?.faults.length ? last.faults : refused;
  const messages = byField(
    faults.filter(({ field }) => !last || isUnchanged(field, last.draft, draft)),
  );
  const said = JSON.stringify(faults);
  useEffect(() => focusFirstFault(form.current), [said, last]);

  const submit = (): void => {
    if (busy) return;
    const written = write(shape, draft);
    setLast({ ...written, draft });
    if (written.faults.length === 0) props.onSubmit(written.json);
  };
  const toggle = (): void => {
    const next = switched({ shape, draft }, own);
    const written = write((next ?? editing).shape, (next ?? editing).draft);
    if (next) setEditing({ of: own, ...next });
    else if (written.faults.length === 0)
      written.faults.push({ field: '', message: CANNOT_SWITCH });
    setLast({ ...written, draft: (next ?? editing).draft });
  };

  return (
    <form
      ref={form}
      className={styles.form}
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
      onKeyDown={(event) => {
        if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        submit();
      }}
    >
      <FieldMessages value={messages}>
        <Fields
          key={shape.kind}
          shape={shape}
          common={props.common}
          draft={draft}
          onChange={(next) => {
            setEditing((it) => ({ ...it, draft: next }));
            const written = props.onChange && write(shape, next);
            if (written?.faults.length === 0) props.onChange?.(written.json);
          }}
        />
      </FieldMessages>
      {props.children}
      <div className={styles.actions}>
        <Button type="submit" variant="primary" busy={busy}>
          {props.submitLabel}
        </Button>
        {props.actions}
        {own.kind !== 'json' && (
          <Button variant="plain" className={styles.switch} onClick={toggle}>
            {shape.kind === 'json' ? 'Edit in fields' : 'Edit as JSON'}
          </Button>
        )}
      </div>
    </form>
  );
}

function focusFirstFault(form: HTMLFormElement | null): void {
  for (const folded of form?.querySelectorAll('details:has([data-fault])') ?? []) {
    folded.setAttribute('open', '');
  }
  form?.querySelector<HTMLElement>('[aria-invalid], [data-fault]')?.focus();
}
