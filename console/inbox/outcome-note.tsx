import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { Problem } from '../ui/problem.js';
import styles from './answer.module.css';
import { formProblems } from './input-form.js';
import type { AnswerProps } from './use-answers.js';
import { explanationOf, standingOf } from './wording.js';

/** The note may have replaced the field or the button that had the focus. */
function takeLostFocus(note: HTMLElement | null): void {
  if (document.activeElement === document.body) note?.focus({ preventScroll: true });
}

/** What became of the question, or of the answer that was given to it. */
export function OutcomeNote(props: AnswerProps & { draft: string }): ReactNode {
  const { question, isOpen, outcome, onAnswer, draft } = props;
  if (outcome?.state === 'refused' && isOpen) {
    return formProblems(outcome) ? null : <Problem error={outcome.error} />;
  }
  const standing = standingOf(question, isOpen, outcome);
  if (!standing || (outcome?.state === 'sending' && !outcome.isRetrying)) return null;
  const comment = outcome?.state === 'taken' ? outcome.answer.comment : draft;
  return (
    <div role="status" tabIndex={-1} ref={takeLostFocus} className={styles.note}>
      <p>
        <Badge tone={standing.tone}>{standing.label}</Badge> {explanationOf(question, outcome)}
      </p>
      {outcome?.state === 'unknown' && (
        <Button variant="primary" onClick={() => onAnswer(outcome.answer)}>
          Send it again
        </Button>
      )}
      {comment && outcome?.state !== 'sending' && <blockquote>{comment}</blockquote>}
    </div>
  );
}
