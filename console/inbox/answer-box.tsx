import { TriangleAlert } from 'lucide-react';
import { type ReactNode, useId, useRef, useState } from 'react';
import { drafts } from '../session/drafts.js';
import { Button } from '../ui/button.js';
import { useConfirm } from '../ui/confirm.js';
import styles from './answer.module.css';
import { InputForm } from './input-form.js';
import { OutcomeNote } from './outcome-note.js';
import type { Answer } from './send.js';
import { isCtrlEnter, useKeys } from './use-keys.js';
import type { AnswerProps } from './use-answers.js';
import { useSeen } from './use-seen.js';
import { consequenceOf, isSettled, isWaiting, rejectVerb } from './wording.js';

export function AnswerBox(props: AnswerProps): ReactNode {
  const { question, isOpen, outcome, onAnswer } = props;
  const [comment, setComment] = useState(() => drafts.comment(question.target_id));
  const [lacksComment, setLacksComment] = useState(false);
  const field = useRef<HTMLTextAreaElement>(null);
  const hint = useId();
  const confirm = useConfirm();
  const { isSeen, wait } = useSeen();
  const canAnswer = isWaiting(isOpen, outcome);
  const sendsBack = question.on_reject === 'send_back';
  const isFatal = question.on_reject === 'fail_run';
  const verb = rejectVerb(question);

  const answer = async (action: Answer['action'], payload?: string): Promise<void> => {
    if (!canAnswer) return;
    if (!isSeen) return wait();
    if (action === 'reject' && sendsBack && !comment.trim()) {
      setLacksComment(true);
      return field.current?.focus();
    }
    if (action === 'reject' && isFatal && !(await confirm(FAILS_THE_RUN))) return;
    onAnswer({ action, payload, comment: comment.trim() || undefined });
  };
  useKeys({
    a: () => question.kind !== 'input' && void answer('approve'),
    r: () => field.current?.focus(),
  });

  const note = <OutcomeNote {...props} draft={comment} />;
  if (isSettled(isOpen, outcome) || outcome?.state === 'unknown') return note;
  const sending = outcome?.state === 'sending' ? outcome.answer.action : undefined;
  const isHeld = !isSeen || !canAnswer;
  const commentField = (
    <textarea
      ref={field}
      className={styles.comment}
      aria-label="Comment"
      aria-describedby={hint}
      aria-invalid={lacksComment || undefined}
      placeholder={
        sendsBack
          ? 'What should change?'
          : question.kind === 'input'
            ? 'Optional'
            : 'Comment (optional)'
      }
      rows={2}
      readOnly={!canAnswer}
      value={comment}
      onChange={({ target: { value } }) => {
        setComment(value);
        setLacksComment(false);
        drafts.keepComment(question.target_id, value);
      }}
      onKeyDown={(event) => {
        if (event.key === 'Escape') event.currentTarget.blur();
        // In a form, these keys submit it.
        if (isCtrlEnter(event) && question.kind !== 'input') void answer('reject');
      }}
    />
  );
  const reject = (
    <Button
      variant={isFatal ? 'danger' : undefined}
      busy={sending === 'reject'}
      aria-disabled={isHeld}
      onClick={() => void answer('reject')}
    >
      {verb} {question.kind !== 'input' && <kbd aria-hidden>r</kbd>}
    </Button>
  );
  const consequence = (
    <p id={hint} className={styles.hint} data-warns={isFatal || lacksComment || undefined}>
      {isFatal && <TriangleAlert size={14} aria-hidden />}
      {lacksComment ? <span role="alert">Say what should change.</span> : consequenceOf(question)}
      {comment && question.kind !== 'input' && (
        <span className={styles.key}>
          <kbd>Ctrl</kbd> <kbd>Enter</kbd> to {verb.toLowerCase()}
        </span>
      )}
    </p>
  );

  if (question.kind === 'input') {
    return (
      <InputForm {...props} actions={reject} onSubmit={(json) => void answer('submit_input', json)}>
        <label className={styles.labelled}>Comment {commentField}</label>
        {consequence}
        {note}
      </InputForm>
    );
  }
  return (
    <div className={styles.box}>
      {note}
      {commentField}
      <div className={styles.buttons}>
        {consequence}
        {reject}
        <Button
          variant="primary"
          busy={sending === 'approve'}
          aria-disabled={isHeld}
          aria-keyshortcuts="a"
          onClick={() => void answer('approve')}
        >
          Approve <kbd aria-hidden>a</kbd>
        </Button>
      </div>
    </div>
  );
}

const FAILS_THE_RUN = {
  title: 'Reject, and fail the run?',
  body: 'All of its work stops, and its other questions close.',
  action: 'Reject and fail the run',
  danger: true,
};
