import { memo, type ReactNode, useMemo } from 'react';
import { Changes } from '../value/changes.js';
import { Markdown } from '../value/markdown.js';
import { Folded } from '../value/scalar.js';
import { Value } from '../value/value.js';
import { labelOf } from '../value/wording.js';
import type { Question } from './question.js';
import styles from './question.module.css';
import { sectionsOf } from './sections.js';

const MOST_CARDS = 6;

/** What is to be judged: the work first, then what it was made from. */
export const Document = memo(function Document({ question }: { question: Question }): ReactNode {
  const { results, element, rest } = useMemo(() => sectionsOf(question), [question]);
  const cards = [...results, ...(element ? [element] : [])];
  const isContext = cards.length > 0 && question.kind !== 'ask';
  return (
    <>
      <SinceLastTime question={question} />
      {cards.length > MOST_CARDS ? (
        <Card title="Input">
          <Value json={question.document!} />
        </Card>
      ) : (
        <>
          {cards.map(([key, json], at) => (
            <Card key={at} title={labelOf(key)}>
              <Value json={json} />
            </Card>
          ))}
          {rest !== undefined && (
            <Card title={question.kind === 'ask' ? 'Arguments' : isContext ? 'Context' : 'Input'}>
              <Value json={rest} />
            </Card>
          )}
        </>
      )}
    </>
  );
});

function SinceLastTime({ question }: { question: Question }): ReactNode {
  const { previous, earlier, document } = question;
  if (!previous) return null;
  return (
    <Card title={`Changes since revision ${previous.revision + 1}`}>
      <figure className={styles.said}>
        <figcaption>
          Sent back at <b>{previous.sent_back_by}</b>
          {previous.comment ? ':' : ', with no comment'}
        </figcaption>
        {previous.comment && (
          <blockquote>
            <Prose text={previous.comment} />
          </blockquote>
        )}
      </figure>
      {earlier !== undefined && document !== undefined && (
        <Changes before={earlier} after={document} />
      )}
    </Card>
  );
}

export function Prose({ text }: { text: string }): ReactNode {
  return <Folded text={text} room={4000} draw={(part) => <Markdown text={part} />} />;
}

export function Card({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section className={styles.card}>
      <h3>{title}</h3>
      <div>{children}</div>
    </section>
  );
}
