import { Fragment, memo, type ReactNode } from 'react';
import { textAt } from '../../../src/base/json-text.js';
import type { RunOverview, TaskHistory, TranscriptEntry } from '../../../src/client/index.js';
import { Badge } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { formatCost, formatCount, plural } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Markdown } from '../../value/markdown.js';
import { Value } from '../../value/value.js';
import { lineOf } from '../../value/wording.js';
import { isFinished } from './counts.js';
import { Fold } from './fold.js';
import styles from './story.module.css';
import { type Line, useTranscript } from './use-transcript.js';

const ENDS = {
  length: 'Reached its length limit',
  filtered: 'Stopped by a content filter',
  cut: 'Cut off',
};

export function Transcript({
  run,
  id,
  history,
}: {
  run: RunOverview;
  id: string;
  history: TaskHistory;
}): ReactNode {
  const query = useTranscript(run, id, !isFinished(history.status));
  const placeOf = (attempt: string): number =>
    history.attempts.findIndex(({ claimed_at }) => claimed_at === attempt) + 1;
  return (
    <Loaded query={query}>
      {({ value: { lines, hasMore } }) => (
        <div className={styles.transcript}>
          {lines.map((line, at) => (
            <Fragment key={at}>
              {history.attempts.length > 1 && line.attempt !== lines[at - 1]?.attempt && (
                <h3>Attempt {placeOf(line.attempt) || ''}</h3>
              )}
              <Entry line={line} />
            </Fragment>
          ))}
          {hasMore && (
            <Button busy={query.isFetching} onClick={() => void query.refetch()}>
              Show more
            </Button>
          )}
        </div>
      )}
    </Loaded>
  );
}

const Entry = memo(function Entry({ line: { entry, json } }: { line: Line }): ReactNode {
  switch (entry.type) {
    case 'opening':
      return <Opening entry={entry} />;
    case 'reply':
      return <Reply entry={entry} json={json} />;
    case 'prompt':
      return (
        <Fold summary={<span>Murmur told the model: {lineOf(entry.text, 60)}</span>}>
          <Prose text={entry.text} />
        </Fold>
      );
    case 'outcome':
      return (
        <Fold
          summary={
            <span>
              Answer of <code>{lineOf(entry.name)}</code>
            </span>
          }
        >
          <Value json={textAt(json, ['result']) ?? 'null'} />
        </Fold>
      );
  }
});

type Of<Type> = Extract<TranscriptEntry, { type: Type }>;

function Opening({
  entry: { summary, system, messages, tools },
}: {
  entry: Of<'opening'>;
}): ReactNode {
  return (
    <Fold
      summary={
        <>
          <span>
            {summary ? 'The model was asked for notes to go on from' : 'What the model was given'}
          </span>
          <small>{plural(tools.length, 'tool')}</small>
        </>
      }
    >
      <h3>Instructions</h3>
      <Prose text={system} />
      {messages.map(({ role, text }, at) => (
        <Fragment key={at}>
          <h3>{role === 'user' ? 'Message' : 'Its earlier reply'}</h3>
          <Prose text={text} />
        </Fragment>
      ))}
      {tools.length > 0 && <h3>Tools</h3>}
      <p className="row">
        {tools.map(({ name }) => (
          <code key={name}>{lineOf(name)}</code>
        ))}
      </p>
    </Fold>
  );
}

function Reply({ entry, json }: { entry: Of<'reply'>; json: string }): ReactNode {
  const { model, reasoning, text, calls, end, cause, usage } = entry;
  const cost = usage.cost === undefined ? '' : ` · cost ${formatCost(usage.cost)}`;
  return (
    <div className={styles.reply}>
      <div className="row">
        <strong>{lineOf(model)}</strong>
        {end !== 'stop' && (
          <Badge tone="warn" title={cause}>
            {ENDS[end]}
          </Badge>
        )}
        <small>
          {formatCount(usage.input_tokens)} tokens in, {formatCount(usage.output_tokens)} out{cost}
        </small>
      </div>
      {reasoning && (
        <Fold summary={<span>Reasoning</span>}>
          <Prose text={reasoning} />
        </Fold>
      )}
      {text && <Markdown text={text} />}
      {calls.map(({ name }, at) => (
        <div key={at} className={styles.call}>
          <p>
            Calls <code>{lineOf(name)}</code>
          </p>
          <Value json={textAt(json, ['calls', String(at), 'args']) ?? 'null'} bare />
        </div>
      ))}
    </div>
  );
}

/** As a value, so that a long one is folded. */
function Prose({ text }: { text: string }): ReactNode {
  return <Value json={JSON.stringify(text)} bare />;
}
