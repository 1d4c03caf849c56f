import { memo, type ReactNode, useEffect, useRef } from 'react';
import { Link } from 'wouter';
import { Badge } from '../ui/badge.js';
import { Time } from '../ui/time.js';
import styles from './list.module.css';
import type { Question } from './question.js';
import type { Row } from './rows.js';
import type { Outcome } from './send.js';
import type { Summary } from './summary.js';
import { isSettled, isWaiting, placeOf, standingOf } from './wording.js';

/** Why a question cannot be answered together with others, if it cannot. */
export function whyAlone({ kind, isWhole }: Question): string | undefined {
  if (kind === 'input') return 'A form is answered by itself';
  return isWhole ? undefined : 'Too large for the list: open it first';
}

interface Props extends Summary {
  row: Row;
  outcome?: Outcome;
  href: string;
  isCurrent: boolean;
  isSelected: boolean;
  onToggle: (question: Question) => void;
}

export const ListRow = memo(function ListRow(props: Props): ReactNode {
  const { row, outcome, isCurrent, name, detail, gist } = props;
  const { question, isOpen } = row;
  const standing = standingOf(question, isOpen, outcome);
  const alone = whyAlone(question);
  const item = useRef<HTMLLIElement>(null);
  useEffect(() => {
    if (isCurrent) item.current?.scrollIntoView({ block: 'nearest' });
  }, [isCurrent]);

  return (
    <li ref={item} className={styles.row} data-settled={isSettled(isOpen, outcome) || undefined}>
      <label className={styles.tick} title={alone}>
        <input
          type="checkbox"
          aria-label={`Select ${placeOf(question)}: ${name}`}
          checked={props.isSelected}
          disabled={alone !== undefined || !isWaiting(isOpen, outcome)}
          onChange={() => props.onToggle(question)}
        />
      </label>
      <Link
        id={`row-${question.target_id}`}
        href={props.href}
        aria-current={isCurrent || undefined}
      >
        <span className={styles.line}>
          <span className={styles.names}>
            <strong>
              <bdi>{name}</bdi>
            </strong>{' '}
            <bdi className={styles.detail}>{detail}</bdi>
          </span>
          {standing ? <Badge tone={standing.tone}>{standing.label}</Badge> : <Kind {...question} />}
        </span>
        <span className={styles.gist} dir="auto">
          {gist}
        </span>
        <span className={`${styles.line} ${styles.place}`}>
          <span>
            {question.pipeline_id} › {placeOf(question)}
          </span>
          <Time at={question.opened_at} />
        </span>
      </Link>
    </li>
  );
});

export function Kind({ kind, revision }: Question): ReactNode {
  if (kind !== 'approval') return <Badge>{kind === 'ask' ? 'Tool call' : 'Form'}</Badge>;
  return revision ? <Badge tone="info">Revision {revision + 1}</Badge> : null;
}
