import { useChat } from '@ai-sdk/react';
import {
  lastAssistantMessageIsCompleteWithApprovalResponses as hasApprovals,
  lastAssistantMessageIsCompleteWithToolCalls as hasAnswers,
} from 'ai';
import { type ReactNode, useEffect } from 'react';
import { cancelTurn, type Message, type Progress, transport } from './murmur';
import { Question } from './question';

const ENDINGS: Record<string, string> = {
  cancelled: 'Stopped.',
  rejected: 'Called off.',
  failed: 'That did not work.',
};

export function Chat({ id, earlier }: { id: string; earlier: Message[] }): ReactNode {
  const chat = useChat<Message>({
    id,
    messages: earlier,
    transport,
    // An answer that is still being written is not among the loaded messages.
    resume: earlier.at(-1)?.role === 'user',
    sendAutomaticallyWhen: (state) => hasApprovals(state) || hasAnswers(state),
  });
  const { messages, status, error } = chat;
  const busy = status === 'submitted' || status === 'streaming';
  useEffect(() => void scrollTo(0, document.body.scrollHeight), [messages, error]);

  return (
    <>
      <header>
        <h1>Trip planner</h1>
        <a href="/">New chat</a>
      </header>
      <main aria-live="polite">
        {messages.length === 0 && <p className="hint">Say where you would like to go.</p>}
        {messages.map((message) => (
          <article key={message.id} className={message.role}>
            {message.parts.map((part, at) => {
              if (part.type === 'text') return <p key={at}>{part.text}</p>;
              if (part.type === 'data-progress') return <Steps key={at} {...part.data} />;
              if (part.type !== 'dynamic-tool') return null;
              const current = message === messages.at(-1);
              return <Question key={part.toolCallId} part={part} chat={chat} current={current} />;
            })}
            <small>{ENDINGS[message.metadata?.status ?? '']}</small>
          </article>
        ))}
        {error && (
          <p role="alert">
            {error.message}
            {error instanceof TypeError && (
              <button onClick={() => chat.resumeStream()}>Reconnect</button>
            )}
          </p>
        )}
      </main>
      <form
        className="composer"
        action={(form) => void chat.sendMessage({ text: String(form.get('text')) })}
      >
        <input name="text" aria-label="Message" placeholder="A weekend in Lisbon" required />
        {busy && (
          <button type="button" onClick={() => cancelTurn(id).catch(chat.stop)}>
            Stop
          </button>
        )}
        <button className="primary" disabled={busy}>
          Send
        </button>
      </form>
    </>
  );
}

function Steps({ subtasks }: Progress): ReactNode {
  return (
    <ol aria-label="Progress">
      {subtasks.map(({ id, status, done, total }) => (
        <li key={id} data-status={status}>
          {total > 1 ? `${id} ${done}/${total}` : id}
        </li>
      ))}
    </ol>
  );
}
