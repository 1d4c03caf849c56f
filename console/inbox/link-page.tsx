// What a decision link opens. It has a client of its own, and knows of no session.
import { useQuery } from '@tanstack/react-query';
import { Unlink } from 'lucide-react';
import { type ReactNode, useState, useSyncExternalStore } from 'react';
import { GatewayError } from '../../src/client/index.js';
import { clientFor } from '../session/gateway.js';
import { linkSecret } from '../session/link-secret.js';
import { Empty } from '../ui/empty.js';
import { Loaded } from '../ui/loaded.js';
import { Logo } from '../ui/logo.js';
import styles from './link.module.css';
import { QuestionView } from './question-view.js';
import { readQuestions, readWhole } from './question.js';
import { useAnswers } from './use-answers.js';

const REFRESH_MS = 5000;

export default function LinkPage(): ReactNode {
  const secret = useSyncExternalStore(linkSecret.subscribe, linkSecret.get);
  return (
    <div className={styles.page}>
      <title>Your decision · Murmur</title>
      <h1>
        <Logo /> Murmur <span>Your decision</span>
      </h1>
      {secret ? <Linked key={secret} secret={secret} /> : <Invalid />}
    </div>
  );
}

function Linked({ secret }: { secret: string }): ReactNode {
  const [client] = useState(() => clientFor(secret));
  const answers = useAnswers(client);
  const listed = useQuery({
    queryKey: ['link', secret],
    queryFn: async () => (await readQuestions(client, {}, 1)).questions[0] ?? null,
    refetchInterval: ({ state }) => !isDead(state.error) && REFRESH_MS,
  });
  const abridged = listed.data?.isWhole === false ? listed.data.target_id : undefined;
  const whole = useQuery({
    queryKey: ['link', secret, abridged],
    queryFn: () => readWhole(client, abridged!),
    enabled: abridged !== undefined,
    staleTime: Infinity,
    refetchInterval: ({ state }) => !state.data && !isDead(state.error) && REFRESH_MS,
  });

  const query = abridged ? whole : listed;
  const question = query.data;
  if (question) {
    return (
      <QuestionView
        question={question}
        isOpen={!isDead(listed.error)}
        outcome={answers.outcomeOf(question)}
        onAnswer={(answer) => void answers.give(question, answer)}
        linksToRun={false}
      />
    );
  }
  if (question === null || (isDead(query.error) && query.error.code === 'LINK_CLOSED')) {
    return (
      <Empty icon={Unlink} title="This link no longer works">
        Its question has been answered, has expired, or its run has ended. There is nothing more for
        you to do.
      </Empty>
    );
  }
  return isDead(query.error) ? <Invalid /> : <Loaded query={query}>{() => null}</Loaded>;
}

function isDead(error: unknown): error is GatewayError {
  return error instanceof GatewayError && error.status === 401;
}

function Invalid(): ReactNode {
  return (
    <Empty icon={Unlink} title="This link is not valid">
      A part of it may be missing, or its run was deleted. Open it again from the message that it
      came in.
    </Empty>
  );
}
