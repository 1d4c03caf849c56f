import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunOverview, Wait } from '../../../src/client/index.js';
import { runPath } from '../../ui/address.js';
import { buttonClass } from '../../ui/button.js';
import { plural } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import { causeOf, webhookTrouble } from '../causes.js';
import { isOngoing } from '../live.js';
import styles from './run.module.css';

const MOST_WAITS = 4;
// Before this, an agent that pulls now and then has simply not come by.
const PATIENCE_MS = 10_000;

/** Why a run has stopped, or what it needs to go on. */
export function Situation({ run, tab }: { run: RunOverview; tab: string }): ReactNode {
  const outage = run.waiting_for.find((wait) => wait.outage)?.outage;
  const inbox = (
    <Link href={`/inbox?run_id=${run.id}`} className={buttonClass('primary')}>
      Answer in the inbox
    </Link>
  );
  const trouble = tab !== 'webhooks' && webhookTrouble(run);
  const webhook = (
    <Link href={`${runPath(run.id)}/webhooks`} className={buttonClass()}>
      See the attempts
    </Link>
  );
  return (
    <div className={styles.situation}>
      <Stop run={run} />
      {run.open_questions > 0 && (
        <Notice tone="warn" action={inbox}>
          <strong>
            {plural(run.open_questions, 'question waits', 'questions wait')} for an answer.
          </strong>
        </Notice>
      )}
      {outage && (
        <Notice tone="warn">
          <p>
            <strong>The agent {outage.agent_id} gets no answer from its models.</strong> It tries
            again <Time at={outage.retry_at} />.
          </p>
          <p>
            <Text text={outage.message} />
          </p>
        </Notice>
      )}
      <Idle run={run} />
      {trouble && (
        <Notice tone="warn" action={webhook}>
          <strong>{trouble}.</strong>
        </Notice>
      )}
    </div>
  );
}

function Stop({ run }: { run: RunOverview }): ReactNode {
  const cause = causeOf(run);
  if (!cause || run.status === 'running' || run.status === 'queued') return null;
  const tone = run.status === 'failed' ? 'bad' : run.status === 'stalled' ? 'warn' : 'info';
  // The gateway's sentence names a task by its id, which is better a link.
  const [, task, rest] = /^Task (i_[0-9a-f]+) (of .*)$/s.exec(run.reason ?? '') ?? [];
  const particulars = task ? (
    <>
      <Link href={runPath(run.id, { task })}>A task</Link> {rest}
    </>
  ) : (
    run.status !== 'cancelled' && <Text text={run.reason ?? ''} />
  );
  return (
    <Notice tone={tone}>
      <p>
        <strong>{cause}.</strong> {particulars}
      </p>
      {run.last_words && (
        <blockquote className={styles.words} tabIndex={0}>
          <Text text={run.last_words} />
        </blockquote>
      )}
      {run.status === 'failed' && <p>A retry keeps what is done, and redoes the rest.</p>}
      {run.status === 'stalled' && (
        <p>
          {run.reason_code === 'BUDGET_EXCEEDED'
            ? 'Resume it with a larger budget.'
            : 'Resume it to give stalled tasks new attempts.'}
        </p>
      )}
    </Notice>
  );
}

/** Only while no agent is at work, or it would come and go with every claim. */
function Idle({ run }: { run: RunOverview }): ReactNode {
  if (!isOngoing(run) || run.quiet_ms < PATIENCE_MS) return null;
  const { waiting_for: all } = run;
  if (all.length > 0 && all.every(({ kind }) => kind === 'workflow')) {
    return (
      <Notice tone="warn">
        Its next step is overdue. Check that Temporal and a <code>murmur worker</code> are running.
      </Notice>
    );
  }
  const waits = all.filter(({ kind, outage }) => kind === 'agent' && !outage);
  if (waits.length === 0 || all.some(({ kind }) => kind === 'result')) return null;
  return (
    <Notice>
      {waits.slice(0, MOST_WAITS).map((wait) => (
        <p key={wait.subtask_id}>
          <strong>{wait.subtask_id}</strong> has {plural(wait.tasks ?? 0, 'task')} waiting{' '}
          {waitingFor(wait)}.
        </p>
      ))}
      {waits.length > MOST_WAITS && <p>And {plural(waits.length - MOST_WAITS, 'more subtask')}.</p>}
    </Notice>
  );
}

function waitingFor({
  rule,
  assign_to: name,
  hosted,
  distinct_from,
  max_concurrency,
}: Wait): string {
  if (rule === 'max_concurrency')
    return `for a turn: at most ${max_concurrency} may be in progress at once, over all runs`;
  if (rule === 'priority') return 'behind runs of a higher priority';
  if (rule === 'distinct_from') {
    const part = `part in ${distinct_from?.join(', ')}`;
    return name
      ? `for the agent ${name}, which is barred by its ${part}`
      : `for an agent that had no ${part}`;
  }
  if (hosted) return `for a worker to run the hosted agent ${name}`;
  return name ? `for the agent ${name} to pull` : 'for an agent to pull';
}
