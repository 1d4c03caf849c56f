import { useQueryClient } from '@tanstack/react-query';
import { ArrowLeft, CircleCheck } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Link, Redirect, useLocation } from 'wouter';
import { useClient } from '../session/session.js';
import { Empty } from '../ui/empty.js';
import { useToast } from '../ui/toast.js';
import { type Bulk, BulkDialog } from './bulk-dialog.js';
import { Current } from './current.js';
import styles from './inbox.module.css';
import { List } from './list.js';
import type { Question } from './question.js';
import type { Answer } from './send.js';
import { useAnswers } from './use-answers.js';
import { useKeys } from './use-keys.js';
import { useIsWide, useReturnToRow } from './use-layout.js';
import type { Rows } from './use-rows.js';
import { useSelection } from './use-selection.js';
import { isSettled, isWaiting, placeOf, standingOf } from './wording.js';

/** The list beside the question, or on a phone one of the two. */
export function Panes(props: { list: Rows; id?: string; search: string }): ReactNode {
  const { list, id, search } = props;
  const [, navigate] = useLocation();
  const queries = useQueryClient();
  const toast = useToast();
  const isWide = useIsWide();
  useReturnToRow(isWide ? undefined : id);
  const answers = useAnswers(useClient());
  const selection = useSelection(list.rows, answers);
  const [bulk, setBulk] = useState<Bulk>();
  const [spoken, setSpoken] = useState('');

  const at = list.rows.findIndex(({ question }) => question.target_id === id);
  const hrefOf = (question?: Question): string =>
    `/inbox${question ? `/${question.target_id}` : ''}${search}`;
  const next = [...list.rows.slice(at + 1), ...list.rows.slice(0, Math.max(at, 0))].find(
    ({ question, isOpen }) => isWaiting(isOpen, answers.outcomeOf(question)),
  )?.question;
  const refresh = (): void => void queries.invalidateQueries({ queryKey: ['decisions'] });

  // By the time an answer is taken, its giver may have moved on, and the list may have changed.
  const latest = useRef<{ id?: string; next?: Question }>({});
  useEffect(() => {
    latest.current = { id, next };
    return () => void (latest.current = {});
  }, [id, next]);
  const answer = async (question: Question, given: Answer): Promise<void> => {
    const outcome = await answers.give(question, given);
    refresh();
    const isInView = latest.current.id === question.target_id;
    const news = `${standingOf(question, true, outcome)!.label}: ${placeOf(question)}`;
    if (outcome.state !== 'taken') return isInView ? undefined : toast(news, 'bad');
    // On a wide screen the list shows it, and a toast would lie over the next question's buttons.
    if (isWide) setSpoken(news);
    else if (isInView) toast(news);
    if (isInView) navigate(hrefOf(latest.current.next), { replace: true });
  };

  const leaveIfSettled = (): void => {
    const row = list.rows[at];
    if (row && isSettled(row.isOpen, answers.outcomeOf(row.question))) {
      navigate(hrefOf(next), { replace: true });
    }
  };
  const step = (by: number): void => {
    const row = list.rows[at + by];
    if (row) navigate(hrefOf(row.question), { replace: at >= 0 });
  };
  const openBulk = (action: Bulk['action']): void => {
    if (selection.selected.length > 0) setBulk({ action, questions: selection.selected });
  };
  useKeys({
    j: () => step(1),
    k: () => step(-1),
    x: () => {
      const question = selection.offered.find(({ target_id }) => target_id === id);
      if (question) selection.toggle(question);
    },
    '*': selection.selected.length > 0 ? selection.clear : selection.selectAll,
    A: () => openBulk('approve'),
    R: () => openBulk('reject'),
  });

  return (
    <div className={styles.panes}>
      <List
        {...{ list, answers, selection, hrefOf }}
        currentId={id}
        onBulk={openBulk}
        onCleared={leaveIfSettled}
      />
      <div className={styles.current}>
        <Link href={hrefOf()} className={styles.back}>
          <ArrowLeft size={16} aria-hidden /> All questions
        </Link>
        {id !== undefined ? (
          <Current
            key={id}
            {...{ id, answers }}
            row={list.rows[at]}
            onWhole={list.complete}
            onAnswer={(question, given) => void answer(question, given)}
          />
        ) : next ? (
          isWide && <Redirect to={hrefOf(next)} replace />
        ) : (
          <Empty icon={CircleCheck} title="All done">
            New questions appear here by themselves.
          </Empty>
        )}
      </div>
      <p role="status" className="visually-hidden">
        {spoken}
      </p>
      {bulk && (
        <BulkDialog
          {...bulk}
          answers={answers}
          onClose={() => {
            setBulk(undefined);
            leaveIfSettled();
            refresh();
          }}
        />
      )}
    </div>
  );
}
