import { useQuery } from '@tanstack/react-query';
import { Send, Webhook } from 'lucide-react';
import type { ReactNode } from 'react';
import type { RunOverview, WebhookAttempt } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { formatDuration, plural } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Section } from '../../ui/section.js';
import { Status } from '../../ui/status.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import { isOngoing, keptUp } from '../live.js';
import styles from './run.module.css';
import { useSteer } from './use-steer.js';

const STATES = {
  pending: 'It is being sent. An attempt that fails is repeated, after longer and longer pauses.',
  delivered: 'It was delivered.',
  failed: 'It was given up.',
};

export function WebhookTab({ run }: { run: RunOverview }): ReactNode {
  const client = useClient();
  const log = useQuery(keptUp(run, { key: ['webhook'], read: () => client.runs.webhook(run.id) }));
  const redeliver = useSteer(
    () => client.runs.redeliver(run.id),
    'The webhook is being sent again.',
  );
  const status = run.webhook_status;
  const canSend = status !== 'none' && !isOngoing(run);
  const send = (
    <Button busy={redeliver.busy} onClick={redeliver.go}>
      <Send aria-hidden />
      Redeliver
    </Button>
  );
  const state =
    status === 'none' ? undefined : canSend ? STATES[status] : 'It is sent when the run ends.';
  return (
    <Loaded
      query={log}
      isEmpty={({ value }) =>
        status === 'none' && value.attempts.length === 0 && !value.decision_attempts
      }
      empty={
        <Empty icon={Webhook} title="No webhook was sent">
          A pipeline’s <code>final_output.webhook</code> is told when a run succeeds, and its{' '}
          <code>decision_webhook</code> when questions open.
        </Empty>
      }
    >
      {({ value: { attempts, decision_attempts: told } }) => (
        <>
          {(state || attempts.length > 0) && (
            <Section flush title="The run’s webhook" description={state} actions={canSend && send}>
              <Attempts attempts={attempts} />
            </Section>
          )}
          {told && (
            <Section flush title="Decision webhook" description="It is told when questions open.">
              <Attempts
                attempts={told.map((it) => ({
                  ...it,
                  note: plural(it.questions, 'question') + (it.given_up ? ', given up' : ''),
                }))}
              />
            </Section>
          )}
        </>
      )}
    </Loaded>
  );
}

function Attempts({ attempts }: { attempts: (WebhookAttempt & { note?: string })[] }): ReactNode {
  if (attempts.length === 0) return <p className={styles.none}>No attempts yet.</p>;
  return (
    <table className={styles.deliveries}>
      <thead>
        <tr>
          <th>Status</th>
          <th>Answer</th>
          <th>When</th>
          <th>Took</th>
        </tr>
      </thead>
      <tbody>
        {attempts
          .map(({ ts, status_code, error, duration_ms, note }, at) => (
            <tr key={at}>
              <td>
                <Status status={error === null ? 'delivered' : 'failed'} />
              </td>
              <td>
                <Text text={[error ?? `HTTP ${status_code}`, note].filter(Boolean).join(' · ')} />
              </td>
              <td>
                <Time at={ts} />
              </td>
              <td>{formatDuration(duration_ms)}</td>
            </tr>
          ))
          .reverse()}
      </tbody>
    </table>
  );
}
