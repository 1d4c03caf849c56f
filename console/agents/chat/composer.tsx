import { useMutation } from '@tanstack/react-query';
import { SendHorizontal, Square } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Problem } from '../../ui/problem.js';
import styles from './chat.module.css';
import type { Chat } from './use-chat.js';

export function Composer({ chat, thread }: { chat: Chat; thread: string }): ReactNode {
  const { threads } = useClient();
  const [text, setText] = useState('');
  const [refusal, setRefusal] = useState(chat.refusal);
  // A message that was not taken comes back, to be mended and sent again.
  if (refusal !== chat.refusal) {
    setRefusal(chat.refusal);
    if (chat.refusal?.said) setText([chat.refusal.said, text].filter(Boolean).join('\n'));
  }
  const stopping = useMutation({ mutationFn: () => threads.cancel(thread) });
  const last = chat.turns.at(-1);
  const isOpen = last && ['running', 'waiting'].includes(last.facts?.status ?? 'running');

  function send(): void {
    if (isOpen || text.trim() === '' || !chat.history.data) return;
    stopping.reset();
    chat.send(text);
    setText('');
  }

  return (
    <form
      className={styles.composer}
      onSubmit={(event) => {
        event.preventDefault();
        send();
      }}
    >
      <Problem error={stopping.error} />
      <div>
        <textarea
          aria-label="Message"
          placeholder="Write a message"
          dir="auto"
          rows={1}
          value={text}
          onChange={(event) => setText(event.target.value)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return;
            event.preventDefault();
            send();
          }}
        />
        {isOpen ? (
          // There is nothing to stop until the run has begun, and a double click on Send means no stop.
          <Button
            key="stop"
            busy={stopping.isPending || !last.facts}
            onClick={({ detail }) => detail > 1 || stopping.mutate()}
          >
            <Square aria-hidden /> Stop
          </Button>
        ) : (
          <Button key="send" type="submit" variant="primary">
            <SendHorizontal aria-hidden /> Send
          </Button>
        )}
      </div>
    </form>
  );
}
