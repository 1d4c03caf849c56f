import { type ReactNode, useMemo, useRef } from 'react';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { messageOf } from '../ui/problem.js';
import { ListRow } from './list-row.js';
import styles from './list.module.css';
import type { Question } from './question.js';
import { summariesOf } from './summary.js';
import type { Answers } from './use-answers.js';
import type { Rows } from './use-rows.js';
import type { Selection } from './use-selection.js';
import { isSettled, rejectVerbOfAll } from './wording.js';

interface Props {
  list: Rows;
  answers: Answers;
  selection: Selection;
  currentId?: string;
  hrefOf: (question: Question) => string;
  onCleared: () => void;
  onBulk: (action: 'approve' | 'reject') => void;
}

export function List(props: Props): ReactNode {
  const { list, answers, selection, currentId, hrefOf, onBulk } = props;
  const { rows, reading } = list;
  const { selected, offered } = selection;
  const summaries = useMemo(() => summariesOf(rows.map(({ question }) => question)), [rows]);
  const isDone = ({ question, isOpen }: Rows['rows'][number]): boolean =>
    isSettled(isOpen, answers.outcomeOf(question));
  const done = rows.filter(isDone).length;
  const total = `${reading?.total.toLocaleString('en')}${reading?.isTotalCapped ? '+' : ''}`;
  const open = rows.length - done;
  const scroller = useRef<HTMLDivElement>(null);
  const clear = (): void => {
    list.remove(isDone);
    scroller.current?.scrollTo(0, 0);
    props.onCleared();
  };
  return (
    <section className={styles.list} aria-label="Questions">
      <div className={styles.bar}>
        <label className={styles.tick}>
          <input
            type="checkbox"
            aria-label="Select all that are shown"
            disabled={offered.length === 0}
            checked={selected.length > 0 && selected.length === offered.length}
            ref={(box) => {
              if (box) box.indeterminate = selected.length > 0 && selected.length < offered.length;
            }}
            onChange={selected.length > 0 ? selection.clear : selection.selectAll}
          />
        </label>
        <span role="status" className={styles.count}>
          {selected.length > 0
            ? `${selected.length} selected`
            : `${open}${reading?.hasMore ? ` of ${total}` : ''} waiting`}
        </span>
        {list.query.isError && selected.length === 0 && (
          <Badge tone="warn" title={messageOf(list.query.error)}>
            Out of date
          </Badge>
        )}
        {selected.length > 0 ? (
          <>
            <Button onClick={() => onBulk('reject')}>{rejectVerbOfAll(selected)}…</Button>
            <Button variant="primary" onClick={() => onBulk('approve')}>
              Approve…
            </Button>
          </>
        ) : (
          done > 0 && (
            <Button variant="plain" onClick={clear}>
              Clear {done} closed
            </Button>
          )
        )}
      </div>
      <div ref={scroller} className={styles.rows}>
        <ul>
          {rows.map((row, at) => (
            <ListRow
              key={row.question.target_id}
              row={row}
              {...summaries[at]!}
              outcome={answers.outcomeOf(row.question)}
              href={hrefOf(row.question)}
              isCurrent={row.question.target_id === currentId}
              isSelected={selected.includes(row.question)}
              onToggle={selection.toggle}
            />
          ))}
        </ul>
        {reading?.hasMore && (
          <div className={styles.end}>
            <Button busy={list.query.isPending} onClick={list.readMore}>
              Show more
            </Button>
          </div>
        )}
      </div>
    </section>
  );
}
