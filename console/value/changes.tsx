import { Fragment, memo, type ReactNode, useMemo, useState } from 'react';
import { type JsonText, stringIn } from '../../src/base/json-text.js';
import { plural } from '../ui/format.js';
import styles from './changes.module.css';
import { type Change, changesBetween, wordChanges } from './compare.js';
import { startOf } from './hidden.js';
import { Part, usePaged } from './part.js';
import { Folded, More } from './scalar.js';
import { Text } from './text.js';
import { labelOf } from './wording.js';

const ROOM = 2000;
const CONTEXT = 160;

/** What was added, removed and reworded, each under its path. */
export const Changes = memo(function Changes(props: {
  before: JsonText;
  after: JsonText;
}): ReactNode {
  const { before, after } = props;
  const changes = useMemo(() => changesBetween(before, after), [before, after]);
  const { shown, more } = usePaged(changes, 'change');
  if (changes.length === 0) return <p className={styles.none}>Nothing has changed.</p>;
  return (
    <>
      <dl className={styles.changes}>
        {shown.map((change, at) => (
          <div key={at}>
            <dt>{placeOf(change)}</dt>
            <dd>
              <Difference {...change} />
            </dd>
          </div>
        ))}
      </dl>
      {more}
    </>
  );
});

function placeOf({ path, before, after }: Change): string {
  const steps = path.map((step) => (typeof step === 'number' ? `#${step + 1}` : labelOf(step)));
  const how = before === undefined ? ' (added)' : after === undefined ? ' (removed)' : '';
  return (steps.join(' › ') || 'The whole') + how;
}

function Difference({ before, after }: Change): ReactNode {
  if (before?.[0] === '"' && after?.[0] === '"') return <Reworded before={before} after={after} />;
  if (before && after && isWord(before) && isWord(after)) {
    return (
      <div className={styles.words}>
        <del>{before}</del>
        {' → '}
        <ins>{after}</ins>
      </div>
    );
  }
  return (
    <>
      {before !== undefined && (
        <del className={styles.whole}>
          <Part json={before} room={ROOM} />
        </del>
      )}
      {after !== undefined && (
        <ins className={styles.whole}>
          <Part json={after} room={ROOM} />
        </ins>
      )}
    </>
  );
}

/** A number, a boolean or null. */
function isWord(json: JsonText): boolean {
  return json.length < 40 && !/^["{[]/.test(json);
}

function Reworded({ before, after }: { before: JsonText; after: JsonText }): ReactNode {
  const stretches = useMemo(
    () => wordChanges(stringIn(before)!, stringIn(after)!),
    [before, after],
  );
  return (
    <div className={styles.words} dir="auto">
      {stretches.map(({ same, removed, added }, at) => (
        <Fragment key={at}>
          <Unchanged text={same} />
          {removed && <Marked As="del" text={removed} />}
          {added && <Marked As="ins" text={added} />}
        </Fragment>
      ))}
    </div>
  );
}

/** The space around changed words is left unmarked, unless it is all that changed. */
function Marked({ As, text }: { As: 'del' | 'ins'; text: string }): ReactNode {
  const words = text.trim() || text;
  const start = text.indexOf(words);
  return (
    <>
      {draw(text.slice(0, start))}
      <As>
        <Folded text={words} room={ROOM} draw={draw} />
      </As>
      {draw(text.slice(start + words.length))}
    </>
  );
}

function Unchanged({ text }: { text: string }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  if (text.length <= 3 * CONTEXT) return draw(text);
  if (isOpen) return <Folded text={text} room={25 * ROOM} draw={draw} />;
  const start = startOf(text, CONTEXT).replace(/ \S{0,20}$/, ' ');
  const end = text.slice(-CONTEXT).replace(/^\S{0,20} |^[\udc00-\udfff]/, ' ');
  return (
    <>
      {draw(start)}
      <More onClick={() => setOpen(true)}>
        … {plural(text.length - start.length - end.length, 'unchanged character')} …
      </More>
      {draw(end)}
    </>
  );
}

function draw(text: string): ReactNode {
  return <Text text={text} />;
}
