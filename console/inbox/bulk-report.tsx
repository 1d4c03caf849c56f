import type { ReactNode } from 'react';
import { plural } from '../ui/format.js';
import { lineOf } from '../value/wording.js';
import styles from './bulk.module.css';
import type { Question } from './question.js';
import type { Outcome } from './send.js';
import { summariesOf } from './summary.js';
import { explanationOf, placeOf } from './wording.js';

export function Names(props: {
  questions: Question[];
  noteOn?: (question: Question) => string;
}): ReactNode {
  const summaries = summariesOf(props.questions);
  return (
    <ul className={styles.names} tabIndex={0} aria-label="Which questions">
      {props.questions.map((question, at) => (
        <li key={question.target_id}>
          <bdi>
            {summaries[at]!.name} <small>{summaries[at]!.gist}</small>
          </bdi>
          <small>{placeOf(question)}</small>
          {props.noteOn && <p>{props.noteOn(question)}</p>}
        </li>
      ))}
    </ul>
  );
}

/** In a long selection, the one question that is unlike the others may be scrolled out of sight. */
export function Sorts({ questions }: { questions: Question[] }): ReactNode {
  const counts = new Map<string, number>();
  for (const { pipeline_id, subtask_id, subcommand } of questions) {
    const call = subcommand === undefined ? '' : `, to call ${lineOf(subcommand)}`;
    const sort = `${pipeline_id} › ${subtask_id}${call}`;
    counts.set(sort, (counts.get(sort) ?? 0) + 1);
  }
  return (
    <div className={styles.sorts}>
      {[...counts].map(([sort, count]) => (
        <p key={sort}>
          <b>{count}</b> at {sort}
        </p>
      ))}
    </div>
  );
}

/** What saying no to all of these would do. */
export function Consequences({ questions }: { questions: Question[] }): ReactNode {
  const those = (what: Question['on_reject']): Question[] =>
    questions.filter(({ on_reject }) => on_reject === what);
  const runs = new Set(those('fail_run').map(({ run_id }) => run_id)).size;
  const others = [
    [those('send_back').length, 'will be done again with your comment'],
    [those('end_row').length, 'will end, while the rest of their run goes on'],
    [those('refuse_call').length, 'will be denied to the agent that asked'],
  ] as const;
  return (
    <div>
      {runs > 0 && <p className={styles.fatal}>This fails {plural(runs, 'whole run')}.</p>}
      {others.map(([count, what]) => count > 0 && <p key={what}>{`${count} ${what}.`}</p>)}
    </div>
  );
}

interface ReportProps {
  questions: Question[];
  outcomes: ReadonlyMap<Question, Outcome>;
  hasEnded: boolean;
}

export function Report({ questions, outcomes, hasEnded }: ReportProps): ReactNode {
  const isTaken = (question: Question): boolean => outcomes.get(question)?.state === 'taken';
  const others = questions.filter((it) => !isTaken(it) && (hasEnded || outcomes.has(it)));
  const noteOn = (question: Question): string =>
    outcomes.has(question) ? explanationOf(question, outcomes.get(question)) : 'Not sent.';
  return (
    <>
      <progress aria-label="Progress" value={outcomes.size} max={questions.length} />
      <p role="status">
        {questions.filter(isTaken).length} of {plural(questions.length, 'answer')} recorded
        {hasEnded ? '.' : '…'}
      </p>
      {others.length > 0 && <Names questions={others} noteOn={noteOn} />}
    </>
  );
}
