import { memo, type ReactNode, useMemo, useState } from 'react';
import { CopyButton } from '../ui/copy-button.js';
import { Changes } from '../value/changes.js';
import type { JsonText } from '../value/json.js';
import { Markdown } from '../value/markdown.js';
import { Part } from '../value/part.js';
import { Folded, More } from '../value/scalar.js';
import { Raw } from '../value/value.js';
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
        <JsonCard title="Input" json={question.document!} />
      ) : (
        <>
          {cards.map(([key, json], at) => (
            <JsonCard key={at} title={labelOf(key)} json={json} />
          ))}
          {rest !== undefined && (
            <JsonCard
              title={question.kind === 'ask' ? 'Arguments' : isContext ? 'Context' : 'Input'}
              json={rest}
            />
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

function JsonCard({ title, json }: { title: string; json: JsonText }): ReactNode {
  const [isRaw, setRaw] = useState(false);
  const tools = (
    <>
      {isRaw && <CopyButton text={json} />}
      <More onClick={() => setRaw(!isRaw)}>{isRaw ? 'Show for reading' : 'Show as JSON'}</More>
    </>
  );
  return (
    <Card title={title} tools={tools}>
      {isRaw ? <Raw json={json} /> : <Part json={json} />}
    </Card>
  );
}

export function Card(props: { title: string; tools?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <section className={styles.card}>
      <header>
        <h3>{props.title}</h3>
        {props.tools}
      </header>
      <div>{props.children}</div>
    </section>
  );
}
