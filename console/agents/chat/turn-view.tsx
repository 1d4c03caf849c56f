import { useQuery } from '@tanstack/react-query';
import { Bot } from 'lucide-react';
import { memo, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { TurnFacts } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { runPath } from '../../ui/address.js';
import { Notice } from '../../ui/notice.js';
import { Spinner } from '../../ui/spinner.js';
import { Markdown } from '../../value/markdown.js';
import { Text } from '../../value/text.js';
import { entryPath } from '../paths.js';
import { CallView } from './call-view.js';
import styles from './chat.module.css';
import type { Turn } from './turns.js';

interface Props {
  agent: string;
  turn: Turn;
}

export const TurnView = memo(function TurnView({ agent, turn }: Props): ReactNode {
  const { said, parts, facts } = turn;
  return (
    <>
      <p className={styles.said} dir="auto">
        <span className="visually-hidden">You: </span>
        {said}
      </p>
      <div className={styles.answer} aria-busy={!facts || facts.status === 'running'}>
        <div className={styles.byline}>
          <Bot aria-hidden />
          <strong>{agent}</strong>
          {facts && <Link href={runPath(facts.run_id)}>View the run</Link>}
        </div>
        {parts.map((part, at) =>
          part.kind === 'text' ? (
            <Markdown key={at} text={part.text} />
          ) : (
            <CallView key={at} call={part} runId={facts!.run_id} />
          ),
        )}
        {!facts || facts.status === 'running' ? (
          <Working runId={facts?.run_id} />
        ) : (
          <Ending facts={facts} />
        )}
      </div>
    </>
  );
});

const LOOK_EVERY_MS = 1500;

/** A run whose model is out waits for it, and its stream says nothing. The run itself says why. */
function Working({ runId }: { runId: string | undefined }): ReactNode {
  const { runs } = useClient();
  const { data: outage } = useQuery({
    queryKey: ['agents', 'outage', runId],
    enabled: runId !== undefined,
    refetchInterval: LOOK_EVERY_MS,
    queryFn: async () =>
      (await runs.get(runId!)).waiting_for.find((it) => it.outage)?.outage ?? null,
  });
  if (!outage) {
    return (
      <p className="muted">
        <Spinner /> Working…
      </p>
    );
  }
  return (
    <Notice tone="warn">
      <p>
        <Text text={outage.message} />
      </p>
      <p>
        The run waits, and goes on once the model answers.{' '}
        <Link href={entryPath('agents', outage.agent_id)}>Check the agent’s setup</Link>
      </p>
    </Notice>
  );
}

function Ending({ facts }: { facts: TurnFacts }): ReactNode {
  const { runs } = useClient();
  const { status, message = '', run_id: runId } = facts;
  // The run says that its task is out of attempts, and the task says what ended the last of them.
  const { data: cause } = useQuery({
    queryKey: ['agents', 'cause', runId],
    enabled: status === 'failed',
    async queryFn() {
      const failed = (await runs.tasks(runId)).tasks.find((task) => task.status === 'failed');
      return failed?.previous_attempt?.detail?.replace(/^[A-Z_]+: /, '') ?? null;
    },
  });
  if (status === 'succeeded' || status === 'waiting') return null;
  if (status === 'cancelled') return <p className="muted">Stopped.</p>;
  return (
    <Notice tone="bad">
      <strong>The run {status === 'stalled' ? 'has stalled' : 'failed'}.</strong>{' '}
      <Text text={cause ?? message} />
    </Notice>
  );
}
