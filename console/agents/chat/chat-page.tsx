import { useQuery } from '@tanstack/react-query';
import { MessageSquare, Plus } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { Link, useLocation, useSearchParams } from 'wouter';
import { randomId } from '../../../src/client/random-id.js';
import { useClient } from '../../session/session.js';
import { buttonClass } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import { Page } from '../../ui/page.js';
import { Problem } from '../../ui/problem.js';
import { useConfig } from '../config/use-config.js';
import { chatPath, entryPath } from '../paths.js';
import styles from './chat.module.css';
import { Composer } from './composer.js';
import { TurnView } from './turn-view.js';
import { useChat } from './use-chat.js';
import { useStaysAtEnd } from './use-stays-at-end.js';

export function ChatPage({ agent }: { agent: string }): ReactNode {
  const config = useConfig();
  const { pipelines } = useClient();
  const { data: isShadowed } = useQuery({
    queryKey: ['agents', 'shadowed', agent],
    queryFn: async () => (await pipelines.list()).pipelines.some(({ id }) => id === agent),
  });
  const [, navigate] = useLocation();
  const thread = useSearchParams()[0].get('thread');
  // With its thread in the address, a chat is still there after a reload.
  useEffect(() => {
    if (!thread) navigate(chatPath(agent, `console-${randomId()}`), { replace: true });
  }, [agent, thread, navigate]);
  return (
    <Page
      title={`Chat with ${agent}`}
      crumbs={[
        { label: 'Agents', href: '/agents' },
        { label: agent, href: entryPath('agents', agent) },
      ]}
      actions={
        <Link href={chatPath(agent)} className={buttonClass()}>
          <Plus aria-hidden /> New chat
        </Link>
      }
    >
      {isShadowed && (
        <Notice tone="warn">
          A pipeline is named {agent} too. A message starts that pipeline, and not this agent.
        </Notice>
      )}
      <Loaded
        query={config}
        isEmpty={({ agents }) => !agents.some(({ id }) => id === agent)}
        empty={<Empty title="There is no such agent">It may have been deleted.</Empty>}
      >
        {() => thread && <Conversation key={thread} agent={agent} thread={thread} />}
      </Loaded>
    </Page>
  );
}

function Conversation({ agent, thread }: { agent: string; thread: string }): ReactNode {
  const chat = useChat(agent, thread);
  const { turns, history, refusal } = chat;
  const end = useStaysAtEnd(turns.length);
  return (
    <div ref={end} className={styles.chat}>
      <div role="log" aria-label="Conversation" className={styles.log}>
        <Loaded
          query={history}
          isEmpty={() => turns.length === 0}
          empty={
            <Empty icon={MessageSquare} title={`Ask ${agent} something`}>
              Each message is a real run: it uses the model, and the agent can call its tools.
            </Empty>
          }
        >
          {({ hasEarlier }) => (
            <>
              {hasEarlier && <p className="muted">Earlier messages are among the runs.</p>}
              {turns.map((turn) => (
                <TurnView key={turn.id} agent={agent} turn={turn} />
              ))}
            </>
          )}
        </Loaded>
      </div>
      <Problem error={refusal?.error} />
      <Composer chat={chat} thread={thread} />
    </div>
  );
}
