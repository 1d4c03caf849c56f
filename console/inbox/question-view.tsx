import { type ReactNode, useEffect, useId, useRef } from 'react';
import { Link } from 'wouter';
import { Button } from '../ui/button.js';
import { Time } from '../ui/time.js';
import { Text } from '../value/text.js';
import { AnswerBox } from './answer-box.js';
import { Document, Prose } from './document.js';
import { Kind } from './list-row.js';
import { MoreBelow } from './more-below.js';
import styles from './question.module.css';
import type { AnswerProps } from './use-answers.js';
import { placeOf } from './wording.js';

interface Props extends AnswerProps {
  linksToRun: boolean;
}

const LONGEST_TITLE = 160;

/** One question, whole, and the means to answer it. Give each question a `key` of its own. */
export function QuestionView({ linksToRun, ...props }: Props): ReactNode {
  const { question } = props;
  const [title, more] = titleOf(question.question);
  const heading = useRef<HTMLHeadingElement>(null);
  const form = useRef<HTMLDivElement>(null);
  const isForm = question.kind === 'input';
  // The questions of a fan-out have one title, so a screen reader is also told which this is.
  const facts = useId();
  useEffect(() => {
    if (document.activeElement?.closest('[role=search]')) return;
    window.scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, []);
  function goToForm(): void {
    form.current!.scrollIntoView();
    form.current!.focus({ preventScroll: true });
  }

  return (
    <article className={styles.question}>
      <div className={styles.scrolls} tabIndex={0}>
        <div className={styles.sheet}>
          <header>
            <h2 ref={heading} tabIndex={-1} dir="auto" aria-describedby={facts}>
              <Text text={title} />
            </h2>
            <p id={facts} className={styles.facts}>
              <Kind {...question} />
              <span>
                {question.pipeline_id} › {placeOf(question)}
              </span>
              <span>
                Asked <Time at={question.opened_at} />
              </span>
              <span>
                Expires <Time at={question.expires_at} />
              </span>
              {linksToRun && <Link href={`/runs/${question.run_id}`}>View the run</Link>}
              {isForm && <Button onClick={goToForm}>Go to the form</Button>}
            </p>
            {more && <Prose text={more} />}
          </header>
          <Document question={question} />
          {isForm && (
            <div ref={form} tabIndex={-1} className={styles.form}>
              <AnswerBox {...props} />
            </div>
          )}
        </div>
        {!isForm && <MoreBelow />}
      </div>
      {!isForm && (
        <div className={styles.foot}>
          <AnswerBox {...props} />
        </div>
      )}
    </article>
  );
}

/** The first line, or the first sentence of a long one, and what follows it. */
function titleOf(question: string): [title: string, more: string] {
  const text = question.trim();
  const line = text.split('\n', 1)[0]!;
  const sentence = /^.*?[.?!](?=\s)/.exec(text.slice(0, LONGEST_TITLE).replaceAll('\n', ' '))?.[0];
  const isOwnLine = line === text || /^#|[.?!:]\s*$/.test(line) || text[line.length + 1] === '\n';
  const title = isOwnLine && line.length <= LONGEST_TITLE ? line : sentence;
  if (title === undefined) return ['Your decision', text];
  return [title.replace(/^#+ /, ''), text.slice(title.length).trim()];
}
