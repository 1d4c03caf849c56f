// The thread is the truth. A stream only shows its last turn while that is under way, so a reload,
// a restart of the gateway and an answer from the inbox are all the same case.
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { GatewayError } from '../../../src/client/index.js';
import { randomId } from '../../../src/client/random-id.js';
import { useClient } from '../../session/session.js';
import { type Turn, turnsIn, withChunk } from './turns.js';

export interface History {
  turns: Turn[];
  hasEarlier: boolean;
}

export interface Chat {
  history: UseQueryResult<History>;
  turns: Turn[];
  /** Why the last message was not taken. */
  refusal?: { error: unknown; said: string };
  send: (text: string) => void;
}

const AGAIN_MS = 1000;
// Nothing is streamed while a turn waits for a person.
const WAITING = ['waiting', 'stalled'];

export function useChat(agent: string, thread: string): Chat {
  const { chat } = useClient();
  const history = useQuery({
    queryKey: ['chat', thread],
    async queryFn() {
      const reply = await chat.messages(thread, { limit: 200 });
      return { turns: turnsIn(reply), hasEarlier: reply.next_cursor !== null };
    },
    refetchInterval: ({ state }) =>
      WAITING.includes(state.data?.turns.at(-1)?.facts?.status ?? '') && AGAIN_MS,
  });
  const [sent, setSent] = useState<Turn>();
  const [live, setLive] = useState<Turn>();
  const [refusal, setRefusal] = useState<Chat['refusal']>();
  const stored = history.data?.turns ?? [];
  const last = stored.at(-1);
  const { id, said = '' } = sent ?? (last?.facts ? undefined : last) ?? {};
  const isNew = sent !== undefined;
  const { refetch } = history;

  useEffect(() => {
    if (id === undefined) return;
    const leaving = new AbortController();
    const { signal } = leaving;
    async function follow(): Promise<void> {
      let turn: Turn = { id: id!, said, parts: [] };
      // To send it again is safe: the same message gives the same turn.
      const chunks = isNew
        ? chat.send({ agent, thread_id: thread, message_id: turn.id, text: said }, { signal })
        : chat.replay(thread, { signal });
      for await (const chunk of chunks) setLive((turn = withChunk(turn, chunk)));
      await refetch({ throwOnError: true });
    }
    void (async () => {
      while (!signal.aborted) {
        try {
          await follow();
          if (isNew && !signal.aborted) return setSent(undefined);
        } catch (error) {
          if (signal.aborted) return;
          if (!(error instanceof GatewayError && error.transient)) {
            setRefusal({ error, said: isNew ? said : '' });
            return setSent(undefined);
          }
        }
        await new Promise((resolve) => setTimeout(resolve, AGAIN_MS));
      }
    })();
    return () => leaving.abort();
  }, [chat, agent, thread, id, said, isNew, refetch]);

  const all = sent && !stored.some((it) => it.id === sent.id) ? [...stored, sent] : stored;
  return {
    history,
    turns: all.map((turn) => (turn.id === id && live?.id === id ? live : turn)),
    refusal,
    send(text) {
      setRefusal(undefined);
      setSent({ id: randomId(), said: text, parts: [] });
    },
  };
}
