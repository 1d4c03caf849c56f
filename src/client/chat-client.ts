import { createParser } from 'eventsource-parser';
import type { ChatChunk, ChatClient } from './chat.js';
import { type Gateway, open, type Request, request } from './http.js';
import { withText } from './json.js';
import { unexpected, unreachable } from './no-answer.js';

/** `segment` makes an id a part of a path. */
export function chatClient(gateway: Gateway, segment: (id: string) => string): ChatClient {
  const thread = (id: string): string => `/v1/ai-sdk/threads/${segment(id)}`;
  return {
    send({ agent, thread_id: id, message_id, text }, { signal } = {}) {
      const path = `/v1/ai-sdk/agents/${segment(agent)}/runs`;
      const message = { id: message_id, role: 'user', parts: [{ type: 'text', text }] };
      return chunksOf(gateway, { method: 'POST', path, body: { id, message } }, signal);
    },
    replay(id, { signal } = {}) {
      const path = `${thread(id)}/stream`;
      return chunksOf(gateway, { method: 'GET', path, query: { replay: true } }, signal);
    },
    messages: (id, query) =>
      request(gateway, { method: 'GET', path: `${thread(id)}/messages`, query }),
  };
}

async function* chunksOf(
  gateway: Gateway,
  sent: Request,
  signal: AbortSignal | undefined,
): AsyncGenerator<ChatChunk, void> {
  const connection = new AbortController();
  const hangUp = (): void => connection.abort(new DOMException('Silent', 'TimeoutError'));
  // Only silence is timed, and a quiet stream has keep-alives.
  const timed = <T>(pending: Promise<T>): Promise<T> => {
    const timer = setTimeout(hangUp, gateway.timeoutMs);
    return pending.finally(() => clearTimeout(timer));
  };
  const cutShort = (cause: unknown): never => {
    throw unreachable(gateway.url, sent.method, cause, 'replying');
  };
  signal?.throwIfAborted();
  signal?.addEventListener('abort', hangUp);
  try {
    const response = await timed(open(gateway, sent, connection.signal));
    if (response.status === 204) return;
    if (!response.headers.get('content-type')?.startsWith('text/event-stream')) {
      throw unexpected(gateway.url, sent.method, response);
    }
    const chunks: ChatChunk[] = [];
    const parser = createParser({
      onEvent({ data }) {
        if (data.startsWith('{')) chunks.push(withText(JSON.parse(data) as ChatChunk, data));
      },
    });
    const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
    for (;;) {
      const { done, value } = await timed(reader.read()).catch(cutShort);
      parser.feed(done ? cutShort(new Error('the answer ended early')) : value);
      for (const chunk of chunks.splice(0)) {
        yield chunk;
        if (chunk.type === 'finish' || chunk.type === 'error') return;
      }
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', hangUp);
    hangUp();
  }
}
