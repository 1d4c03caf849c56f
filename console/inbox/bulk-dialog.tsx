import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { plural } from '../ui/format.js';
import styles from './bulk.module.css';
import { answerEach } from './bulk.js';
import { Consequences, Names, Report, Sorts } from './bulk-report.js';
import type { Question } from './question.js';
import type { Outcome } from './send.js';
import type { Answers } from './use-answers.js';
import { isCtrlEnter } from './use-keys.js';
import { rejectVerbOfAll } from './wording.js';

export interface Bulk {
  action: 'approve' | 'reject';
  /** Those that were selected when the dialog opened. No others are answered. */
  questions: Question[];
}

interface Props extends Bulk {
  answers: Answers;
  onClose: () => void;
}

export function BulkDialog({ action, questions, answers, onClose }: Props): ReactNode {
  const [comment, setComment] = useState('');
  const [stage, setStage] = useState<'asking' | 'sending' | 'ended'>('asking');
  const [outcomes, setOutcomes] = useState<ReadonlyMap<Question, Outcome>>(new Map());
  const stopping = useRef<AbortController>(null);
  useEffect(() => () => stopping.current?.abort(), []);

  const verb = action === 'approve' ? 'Approve' : rejectVerbOfAll(questions);
  const does = (what: Question['on_reject']): boolean =>
    action === 'reject' && questions.some(({ on_reject }) => on_reject === what);
  const lacksComment = does('send_back') && !comment.trim();
  const start = async (): Promise<void> => {
    if (lacksComment || stopping.current) return;
    stopping.current = new AbortController();
    setStage('sending');
    const give = async (question: Question): Promise<Outcome> => {
      const outcome = await answers.give(question, {
        action,
        comment: comment.trim() || undefined,
      });
      setOutcomes((known) => new Map(known).set(question, outcome));
      return outcome;
    };
    await answerEach(questions, give, stopping.current.signal);
    setStage('ended');
  };
  const stop = (): void => stopping.current?.abort();

  return (
    <Dialog size="wide" title={`${verb} ${plural(questions.length, 'question')}`} onClose={onClose}>
      <div
        className={styles.bulk}
        onKeyDown={(event) => {
          if (isCtrlEnter(event)) void start();
        }}
      >
        {stage === 'asking' ? (
          <>
            <Sorts questions={questions} />
            <Names questions={questions} />
            {action === 'reject' && <Consequences questions={questions} />}
            <textarea
              aria-label="Comment for each"
              placeholder={does('send_back') ? 'What should change?' : 'Comment (optional)'}
              required={does('send_back')}
              rows={2}
              value={comment}
              onChange={({ target }) => setComment(target.value)}
            />
          </>
        ) : (
          <Report questions={questions} outcomes={outcomes} hasEnded={stage === 'ended'} />
        )}
        <div className={styles.buttons}>
          {stage === 'asking' && (
            <>
              <Button onClick={onClose}>Cancel</Button>
              <Button
                variant={does('fail_run') ? 'danger' : 'primary'}
                disabled={lacksComment}
                onClick={() => void start()}
              >
                {verb} {questions.length}
              </Button>
            </>
          )}
          {stage === 'sending' && <Button onClick={stop}>Stop</Button>}
          {stage === 'ended' && (
            <Button variant="primary" autoFocus onClick={onClose}>
              Done
            </Button>
          )}
        </div>
      </div>
    </Dialog>
  );
}
