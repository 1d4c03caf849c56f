import type { ReactNode } from 'react';
import { textAt } from '../../../src/base/json-text.js';
import type { Exchange, TaskAttempt, TaskHistory } from '../../../src/client/index.js';
import { Badge } from '../../ui/badge.js';
import { formatDuration } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Section } from '../../ui/section.js';
import { Status } from '../../ui/status.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import { Value } from '../../value/value.js';
import { lineOf } from '../../value/wording.js';
import { nameOfAgent, timeTaken } from '../wording.js';
import { Fold } from './fold.js';
import styles from './story.module.css';

const ENDINGS: Record<NonNullable<TaskAttempt['outcome']>, [status: string, label: string]> = {
  accepted: ['accepted', 'Result accepted'],
  expired: ['expired', 'The agent went silent'],
  blocked: ['failed', 'The agent gave up'],
  invalid_results: ['failed', 'Every result was refused'],
  released: ['cancelled', 'Released'],
  lost: ['cancelled', 'The run ended first'],
};

const FAULTS = { failed: 'Failed', timeout: 'Timed out', policy_denied: 'Not allowed' };
const ACTIONS = { approve: 'Approved', reject: 'Rejected', submit_input: 'Answered' };

export function Attempts({
  history: { attempts, truncated },
}: {
  history: TaskHistory;
}): ReactNode {
  return (
    <>
      {truncated && <Notice>This history is long, so its beginning is left out.</Notice>}
      {attempts.map((attempt, at) => (
        <Attempt key={attempt.claimed_at} attempt={attempt} place={at + 1} />
      ))}
    </>
  );
}

function Attempt({ attempt, place }: { attempt: TaskAttempt; place: number }): ReactNode {
  const { agent, claimed_at, ended_at, outcome, detail, released_by, exchanges } = attempt;
  const [status, label] = outcome === null ? ['running', 'In progress'] : ENDINGS[outcome];
  const said = released_by
    ? `Released by ${nameOfAgent(released_by)}.`
    : outcome !== 'invalid_results' && detail;
  return (
    <Section
      flush
      title={`Attempt ${place}`}
      description={
        <>
          {nameOfAgent(agent)} · <Time at={claimed_at} /> · {timeTaken(claimed_at, ended_at)}
        </>
      }
      actions={<Status status={status} label={label} />}
    >
      <div className={styles.story}>
        {exchanges.map((exchange, at) => (
          <Passage key={at} exchange={exchange} />
        ))}
        {said && (
          <p className={styles.said}>
            <Text text={said} />
          </p>
        )}
        {!said && exchanges.length === 0 && (
          <p className="muted">No subcommand calls, and no refused results.</p>
        )}
      </div>
    </Section>
  );
}

function Passage({ exchange }: { exchange: Exchange }): ReactNode {
  const { kind, subcommand, outcome, duration_ms, args_json, response_json } = exchange;
  const summary =
    kind === 'call' ? (
      <>
        <span>
          Called <code>{lineOf(subcommand!)}</code>
        </span>
        {outcome !== 'succeeded' && <Badge tone="bad">{FAULTS[outcome!]}</Badge>}
        <small>{formatDuration(duration_ms!)}</small>
      </>
    ) : (
      <>
        <span>Sent a result</span>
        {kind === 'refused_result' ? (
          <Badge tone="bad">Refused</Badge>
        ) : (
          <Badge tone="warn">Could not be checked</Badge>
        )}
      </>
    );
  return (
    <Fold summary={summary}>
      {kind === 'call' && <h3>Arguments</h3>}
      <Recorded text={args_json} />
      <h3>{kind === 'refused_result' ? 'Why it was refused' : 'Reply'}</h3>
      {kind === 'refused_result' && isWhole(response_json) ? (
        <Faults reply={response_json} />
      ) : (
        <Recorded text={response_json} field={outcome === 'succeeded' ? 'data' : undefined} />
      )}
    </Fold>
  );
}

/** A record is cut at 4 KB, after which it is only text. */
function isWhole(record: string): boolean {
  try {
    JSON.parse(record);
    return true;
  } catch {
    return false;
  }
}

function Recorded({ text, field }: { text: string; field?: string }): ReactNode {
  if (!isWhole(text))
    return (
      <pre>
        <Text text={`${text}… (only its start is kept)`} />
      </pre>
    );
  return <Value json={(field && textAt(text, [field])) || text} bare />;
}

function Faults({ reply }: { reply: string }): ReactNode {
  const { errors } = JSON.parse(reply) as { errors: string[] };
  return errors.map((error, at) => (
    <p key={at} className={styles.said}>
      <Text text={error.replace(/^validation::?/, '').replace(/^(\/[^:]*):/, '$1: ')} />
    </p>
  ));
}

export function Answers({ answers }: Pick<TaskHistory, 'answers'>): ReactNode {
  return answers.map(({ at, action, decided_by, comment }) => (
    <Notice key={at} tone={action === 'reject' ? 'warn' : 'good'}>
      <p>
        <strong>{ACTIONS[action]}</strong>
        {decided_by && ` by ${nameOfAgent(decided_by)}`}, <Time at={at} />
      </p>
      {comment && (
        <p className={styles.said}>
          <Text text={comment} />
        </p>
      )}
    </Notice>
  ));
}
