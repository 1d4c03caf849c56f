import { memo, type ReactNode, useMemo, useState } from 'react';
import { elements, entries, type JsonText } from '../../src/base/json-text.js';
import { plural } from '../ui/format.js';
import { isContainer } from './json.js';
import { isShort, type Table, tableOf } from './layout.js';
import { More, Scalar } from './scalar.js';
import styles from './value.module.css';
import { labelOf, sizeOf } from './wording.js';

// About this many characters of a value are drawn at first. Its parts share them.
const ROOM = 40_000;
const LEAST_ROOM = 300;
const TEXT_ROOM = 8000;
const FIRST_PARTS = 50;
const MORE_PARTS = 200;
const DEEPEST = 5;
const FEW_WORDS = 48;

interface Props {
  json: JsonText;
  room?: number;
  depth?: number;
}

/** Any value or part of one, laid out for reading. What is folded has not even been parsed. */
export const Part = memo(function Part({ json, room = ROOM, depth = 0 }: Props): ReactNode {
  const [opened, setOpened] = useState(false);
  if (!isContainer(json)) {
    return <Scalar json={json} room={Math.min(Math.max(room, LEAST_ROOM), TEXT_ROOM)} />;
  }
  const isTooMuch = depth > DEEPEST || (room < LEAST_ROOM && json.length > room);
  if (isTooMuch && !opened && !isShort(json)) {
    return <More onClick={() => setOpened(true)}>Show {sizeOf(json)}</More>;
  }
  const Container = json[0] === '{' ? Fields : Items;
  return <Container json={json} room={opened ? ROOM : room} depth={opened ? 1 : depth + 1} />;
});

function Fields({ json, room, depth }: Required<Props>): ReactNode {
  const fields = useMemo(() => entries(json)!, [json]);
  const { shown, more } = usePaged(fields, 'field', firstParts(json, room));
  if (fields.length === 0) return <span className={styles.word}>Empty</span>;
  const each = shareOf(
    room,
    shown.map(([, value]) => value),
  );
  return (
    <>
      <dl className={styles.fields}>
        {shown.map(([key, value], at) => (
          <Row key={at} name={key} json={value}>
            <Part json={value} room={each} depth={depth} />
          </Row>
        ))}
      </dl>
      {more}
    </>
  );
}

function Row(props: { name: string; json: JsonText; children: ReactNode }): ReactNode {
  return (
    <div
      className={isShort(props.json) ? styles.row : styles.block}
      data-sentence={props.json.length > FEW_WORDS || undefined}
    >
      <dt title={props.name.slice(0, 1000)}>{labelOf(props.name)}</dt>
      <dd>{props.children}</dd>
    </div>
  );
}

function Items({ json, room, depth }: Required<Props>): ReactNode {
  const items = useMemo(() => elements(json)!, [json]);
  const { shown, more } = usePaged(items, 'item', firstParts(json, room));
  const table = useMemo(() => tableOf(shown), [shown]);
  if (items.length === 0) return <span className={styles.word}>Empty</span>;
  const each = shareOf(room, shown);
  const areTags = isShort(json) && shown.every((item) => item.length <= 32);
  return (
    <>
      {table ? (
        <Rows {...table} />
      ) : (
        <ol className={areTags ? styles.tags : styles.items}>
          {shown.map((item, at) => (
            <li key={at}>
              <Part json={item} room={each} depth={depth} />
            </li>
          ))}
        </ol>
      )}
      {more}
    </>
  );
}

function Rows({ columns, rows }: Table): ReactNode {
  const align = columns.map((key) =>
    rows.every((row) => /^[-\dn]/.test(row.get(key) ?? 'null')) ? styles.number : undefined,
  );
  return (
    <div className={styles.table} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map((key, column) => (
              <th key={key} scope="col" className={align[column]}>
                {labelOf(key)}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, at) => (
            <tr key={at}>
              {columns.map((key, column) => (
                <td key={key} className={align[column]}>
                  {row.has(key) && <Part json={row.get(key)!} />}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function usePaged<Item>(
  all: Item[],
  noun: string,
  first = FIRST_PARTS,
): { shown: Item[]; more: ReactNode } {
  const [count, setCount] = useState(first);
  const shown = useMemo(() => all.slice(0, count), [all, count]);
  const left = plural(all.length - count, `more ${noun}`);
  const more = all.length > count && (
    <More onClick={() => setCount(count + MORE_PARTS)}>
      {all.length - count > MORE_PARTS ? `Show more (${left})` : `Show ${left}`}
    </More>
  );
  return { shown, more };
}

function firstParts(json: JsonText, room: number): number {
  return json.length <= Math.max(room, LEAST_ROOM)
    ? FIRST_PARTS
    : Math.min(FIRST_PARTS, Math.ceil(room / 100) + 2);
}

/** The room for each part, when those that need less leave the rest to the others. */
function shareOf(room: number, parts: JsonText[]): number {
  const sizes = parts.map(({ length }) => length).sort((a, b) => a - b);
  let left = room;
  for (const [at, size] of sizes.entries()) {
    const share = Math.floor(left / (sizes.length - at));
    if (size > share) return share;
    left -= size;
  }
  return room;
}
