import { type ReactNode, useMemo, useState } from 'react';
import { type JsonText, stringIn } from '../../src/base/json-text.js';
import { plural } from '../ui/format.js';
import { startOf } from './hidden.js';
import { Markdown } from './markdown.js';
import { OutsideLink, safeUrl, Text } from './text.js';
import styles from './value.module.css';

const WORDS = new Map([
  ['true', 'Yes'],
  ['false', 'No'],
  ['null', 'None'],
  ['""', 'Empty'],
]);
const STEP = 200_000;

/** A string, a number, a boolean or null. Of a string, `room` characters show at first. */
export function Scalar({ json, room }: { json: JsonText; room: number }): ReactNode {
  const text = useMemo(() => stringIn(json), [json]);
  const word = WORDS.get(json);
  if (word) return <span className={styles.word}>{word}</span>;
  return <Folded text={text ?? json} room={room} draw={drawText} />;
}

function drawText(text: string): ReactNode {
  const url = safeUrl(text);
  if (url) return <OutsideLink url={url}>{url.href}</OutsideLink>;
  // A name or a formula is not prose: its asterisks and dashes are its own.
  if (text.length > 80 || text.includes('\n')) return <Markdown text={text} />;
  return (
    <bdi className={styles.plain}>
      <Text text={text} />
    </bdi>
  );
}

interface FoldedProps {
  text: string;
  room: number;
  draw: (text: string) => ReactNode;
}

/** The start of a text, and more of it on request. */
export function Folded({ text, room, draw }: FoldedProps): ReactNode {
  const [more, setMore] = useState(0);
  // A fold that hides a line or two is only in the way.
  if (text.length <= 1.2 * room + more) return draw(text);
  const shown = startOf(text, room + more);
  const left = plural(text.length - shown.length, 'more character');
  return (
    <>
      {draw(`${shown}…`)}
      <More onClick={() => setMore(more + STEP)}>
        {text.length - shown.length > STEP ? `Show more (${left})` : `Show ${left}`}
      </More>
    </>
  );
}

export function More(props: { onClick: () => void; children: ReactNode }): ReactNode {
  return <button type="button" className={styles.more} {...props} />;
}
