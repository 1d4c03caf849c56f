// One piece of business with a server, on a client that lasts no longer. All that outlives it is a
// `Greeting`, which is data, so nothing stays open and any process can go on from there.
import type { Client, RequestOptions } from '@modelcontextprotocol/client';
import { type JsonText, members } from '../../base/json-text.js';
import { createAnswers } from './answers.js';
import type { Greeting, Greeting2025, Opening } from './client.js';
import type { ServersContext } from './context.js';
import { cutShort, notMcp, ServerFault } from './fault.js';
import { beginLifetime } from './lifetime.js';
import { inputRequired, rpcFault } from './refusal.js';
import type { OutsideServer } from './server.js';
import { fetchOn } from './wire.js';

export interface Terms {
  opening: Opening;
  /** Of `performance.now()`. */
  deadline: number;
  /** For all the replies together. */
  maxBytes?: number;
  /** Those of a `tools/call`, as the agent wrote them. */
  args?: JsonText;
}

type Request = (client: Client, options: RequestOptions) => Promise<unknown>;

export interface Exchange {
  greeting: Greeting;
  /** Makes one request, and answers with its result as the server wrote it. */
  ask: (request: Request) => Promise<JsonText>;
  endSession: () => Promise<void>;
}

const HANDSHAKE_BYTES = 1024 * 1024;
const FAREWELL_MS = 5000;

/** Rejects with a `ServerFault`, unless `work` throws something else. */
export async function exchange<Result>(
  ctx: ServersContext,
  server: OutsideServer,
  { opening, deadline, maxBytes = HANDSHAKE_BYTES, args }: Terms,
  work: (exchange: Exchange) => Result | Promise<Result>,
): Promise<Result> {
  if (!server.headers) {
    const message =
      'has headers or a query that cannot be decrypted; the publisher must give them again';
    throw new ServerFault('headers_damaged', message, { mayHaveActed: false });
  }
  const { createLink } = await import('./client.js');
  const life = beginLifetime(deadline, server.timeoutMs, ctx.servers.stopping.signal);
  const answers = createAnswers((error) => life.fail(rpcFault(server, error)));
  const fetch = fetchOn({ server, send: ctx.outbound.fetch, life, answers, maxBytes, args });
  const { client, connect, endSession } = createLink(server.url, fetch, opening, (id) => {
    const isAnswered = answers.expect(id);
    return () => void (isAnswered() || life.fail(cutShort()));
  });
  life.closed.addEventListener('abort', () => void client.close());

  /** The client's own errors quote the server, so none is passed on. */
  function failedHandshake(): never {
    const answer = answers.latest();
    if (answer && 'error' in answer) throw rpcFault(server, answer.error);
    throw notMcp('its handshake is not valid, or is of a revision that Murmur does not speak');
  }

  async function ask(request: Request): Promise<JsonText> {
    const answered = answers.next();
    // The client refuses a whole list for one odd tool, so its verdict on an answer is not used.
    const over = request(client, { signal: life.givenUp }).catch(() => undefined);
    const answer = await life.during(Promise.race([answered, over.then(() => undefined)]));
    if (!answer) throw cutShort();
    if ('error' in answer) throw rpcFault(server, answer.error);
    if (members(answer.result)!.get('resultType') === '"input_required"') throw inputRequired();
    return answer.result;
  }

  try {
    const greeting = await life.during(connect().catch(failedHandshake));
    return await work({ greeting, ask, endSession: () => life.during(endSession()) });
  } finally {
    life.end();
  }
}

/** Tells a server that a session is over. One that cannot be told lets it expire. */
export async function endSession(
  ctx: ServersContext,
  server: OutsideServer,
  opening: Greeting2025,
): Promise<void> {
  const terms = { opening, deadline: performance.now() + FAREWELL_MS };
  await exchange(ctx, server, terms, (it) => it.endSession()).catch(() => undefined);
}
