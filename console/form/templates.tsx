// How rjsf lays out objects and lists, in the kit's look.
import type {
  ArrayFieldItemTemplateProps,
  ArrayFieldTemplateProps,
  FieldTemplateProps,
  ObjectFieldTemplateProps,
} from '@rjsf/utils';
import { Plus, X } from 'lucide-react';
import { type ReactElement, type ReactNode, useEffect, useId, useRef } from 'react';
import type { Path } from '../../src/base/pointer.js';
import { Button } from '../ui/button.js';
import { type Draft, slotOf, slotsIn } from './draft.js';
import styles from './form.module.css';
import { Faults, Hint } from './notes.js';
import { useMessages } from './problems.js';
import { type About, aboutIn } from './rjsf-schema.js';

function FieldTemplate({ children }: FieldTemplateProps): ReactElement {
  return children;
}

function ObjectFieldTemplate(props: ObjectFieldTemplateProps): ReactElement {
  if (props.fieldPathId.path.length === 0) return props.properties[0]!.content;
  const about = aboutIn(props.uiSchema);
  const { pick } = slotsIn(props.formData as Draft);
  const isUnion = about.shape.kind === 'union' && !about.isPair;
  const shown = props.properties.filter(
    ({ name }) => !isUnion || name === 'pick' || (pick && name === slotOf(Number(pick))),
  );
  const common = isUnion ? Infinity : (about.common ?? Infinity);
  return (
    <Group about={isUnion ? { ...about, bare: true } : about} path={props.fieldPathId.path}>
      {shown.slice(0, common).map(({ content }) => content)}
      {shown.length > common && (
        <details className={styles.more}>
          <summary>More settings</summary>
          <div className={styles.fields}>{shown.slice(common).map(({ content }) => content)}</div>
        </details>
      )}
    </Group>
  );
}

function ArrayFieldTemplate(props: ArrayFieldTemplateProps): ReactElement {
  const about = aboutIn(props.uiSchema);
  const list = useRef<HTMLDivElement>(null);
  const added = useRef(false);
  const count = props.items.length;
  useEffect(() => {
    if (!added.current) return;
    added.current = false;
    const row = list.current?.children[count - 1];
    row?.querySelector<HTMLElement>('input, select, textarea, button')?.focus();
  }, [count]);
  return (
    <Group about={about} path={props.fieldPathId.path} isList>
      <div ref={list} className={styles.rows}>
        {props.items}
        <Button
          data-add
          aria-label={`Add to ${about.label}`}
          onClick={(event) => {
            added.current = true;
            props.onAddClick(event);
          }}
        >
          <Plus aria-hidden /> Add
        </Button>
      </div>
    </Group>
  );
}

function ArrayFieldItemTemplate(props: ArrayFieldItemTemplateProps): ReactElement {
  const { label } = aboutIn(props.parentUiSchema);
  return (
    <div className={styles.row} data-nested={props.schema.type !== 'string' || undefined}>
      {props.children}
      <Button
        variant="plain"
        aria-label={`Remove ${label} ${props.index + 1}`}
        onClick={(event) => {
          // This button is about to go, and the focus would go with it.
          const rows = event.currentTarget.parentElement?.parentElement;
          rows?.querySelector<HTMLElement>(':scope > [data-add]')?.focus();
          props.buttonsProps.onRemoveItem(event);
        }}
      >
        <X aria-hidden />
      </Button>
    </div>
  );
}

interface GroupProps {
  about: About;
  path: Path;
  isList?: boolean;
  children: ReactNode;
}

function Group({ about, path, isList, children }: GroupProps): ReactElement {
  const id = useId();
  const faults = useMessages(path);
  const { bare, isPair, label, shape } = about;
  const place = path.at(-1);
  if (bare) {
    const named = typeof place === 'number' && {
      role: 'group',
      'aria-label': `${label} ${place + 1}`,
    };
    return (
      <div
        className={isPair ? styles.pair : styles.fields}
        data-union={shape.kind === 'union' || undefined}
        {...named}
      >
        {children}
        <Faults id={id} list={faults} />
      </div>
    );
  }
  return (
    <fieldset className={styles.field}>
      <legend className={styles.label}>{label}</legend>
      <Hint id={`${id}hint`} text={shape.description} />
      <Faults id={id} list={faults} />
      {isList ? children : <div className={`${styles.fields} ${styles.inset}`}>{children}</div>}
    </fieldset>
  );
}

export const TEMPLATES = {
  FieldTemplate,
  ObjectFieldTemplate,
  ArrayFieldTemplate,
  ArrayFieldItemTemplate,
};
