import { createAsk } from '../../src/agents/providers/ask.js';
import { memoryPacer } from '../../src/agents/providers/pacer.js';

export const PROTOCOLS = ['chat', 'responses', 'anthropic', 'google'];

export const REQUEST = {
  system: 'Be brief.',
  messages: [{ role: 'user', text: 'Hello' }],
  tools: [
    { name: 'look_up', description: 'Looks up.', schema: '{"properties":{"q":{"type":"string"}}}' },
    {
      name: 'submit_result',
      description: 'Ends the task.',
      schema: '{"type":"object","properties":{"result":{"type":"array"}},"required":["result"]}',
    },
  ],
};

const RESPONSES_HOME = 'https://api.openai.com/v1';

/** A model of a scripted endpoint that speaks this protocol. */
export function speaking(protocol, endpoint, { provider, ...more } = {}) {
  const adapter = protocol === 'chat' || protocol === 'responses' ? 'openai' : protocol;
  // Responses is spoken only to OpenAI's own address, so `asker` sends that to this one.
  const address = protocol === 'responses' && {
    baseUrl: undefined,
    headers: { 'x-to': endpoint.url },
  };
  return endpoint.model({ ...more, provider: { adapter, ...address, ...provider } });
}

/** An `Ask` that waits little and reaches nothing but loopback. Replies gain `heard`, their text. */
export function asker(setup = {}, onRequest = () => undefined) {
  const onLoopback = async (url, init) => {
    const to = url.replace(RESPONSES_HOME, init.headers['x-to']);
    expect(new URL(to).hostname).toBe('127.0.0.1');
    onRequest(to, init);
    return fetch(to, init);
  };
  const ask = createAsk({ fetch: onLoopback, pacer: memoryPacer(), backoffMs: 1, ...setup });
  return async (models, request = REQUEST, signal = new AbortController().signal) => {
    const heard = [];
    const onText = (text) => heard.push(text);
    return { ...(await ask([models].flat(), request, { signal, onText })), heard };
  };
}
