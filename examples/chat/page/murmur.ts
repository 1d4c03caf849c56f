// All that the page knows of Murmur.
import { DefaultChatTransport, type UIMessage } from 'ai';

export interface Progress {
  subtasks: { id: string; status: string; total: number; done: number }[];
}

export type Message = UIMessage<{ status: string }, { progress: Progress }>;

interface Grant {
  url: string;
  token: string;
  expires_at: string;
}

let grant: Grant | undefined;

/** Our own server mints the token, and another before that one lapses. */
async function access(): Promise<{ api: string; headers: Record<string, string> }> {
  if (!grant || Date.parse(grant.expires_at) < Date.now() + 5 * 60_000) {
    const reply = await fetch('/token', { method: 'POST' });
    if (!reply.ok) throw new Error(await reply.text());
    grant = (await reply.json()) as Grant;
  }
  return { api: `${grant.url}/v1/ai-sdk`, headers: { authorization: `Bearer ${grant.token}` } };
}

export const transport = new DefaultChatTransport<Message>({
  async prepareSendMessagesRequest({ id, messages, trigger, messageId }) {
    const { api, headers } = await access();
    // Murmur keeps the history, so the last message is enough.
    const body = { id, messages: messages.slice(-1), trigger, messageId };
    return { api: `${api}/agents/plan-trip/runs`, headers, body };
  },
  async prepareReconnectToStreamRequest({ id }) {
    const { api, headers } = await access();
    // With `replay`, a turn that ended while we were away is given too.
    return { api: `${api}/chat/${encodeURIComponent(id)}/stream?replay=true`, headers };
  },
});

async function onThread<Reply>(method: string, id: string, route: string): Promise<Reply> {
  const { api, headers } = await access();
  const url = `${api}/threads/${encodeURIComponent(id)}/${route}`;
  const reply = await fetch(url, { method, headers }).catch(() => {
    throw new Error(`Murmur does not answer. Is ${location.origin} in its MURMUR_CORS_ORIGINS?`);
  });
  const body = await reply.json();
  if (!reply.ok) throw new Error(body.message);
  return body;
}

export const loadMessages = async (id: string): Promise<Message[]> =>
  (await onThread<{ messages: Message[] }>('GET', id, 'messages')).messages;

/** The `stop` of `useChat` only hangs up, as a reload does. This ends the run. */
export const cancelTurn = (id: string): Promise<unknown> => onThread('POST', id, 'cancel');
