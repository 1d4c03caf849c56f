import { randomUUID } from 'node:crypto';
import { HttpAgent } from '@ag-ui/client';
import { HttpAgent as OldAgent } from 'ag-ui-client-0';
import { eventually } from '../support/eventually.js';

export const CLIENTS = [
  ['@ag-ui/client 1', HttpAgent],
  ['@ag-ui/client 0.0.59', OldAgent],
];

/** The clients warn of whatever they drop or repair, and log each error that they throw. */
export function failOnWarnings() {
  beforeAll(() => {
    jest.spyOn(console, 'warn').mockImplementation();
    jest.spyOn(console, 'error').mockImplementation();
  });
  afterAll(() => {
    const { calls } = jest.mocked(console.warn).mock;
    jest.restoreAllMocks();
    expect(calls).toEqual([]);
  });
}

/** A page with a stock client, which talks to the story with a chat token unless given another. */
export async function openPage(Agent, story, { token, path, ...config } = {}) {
  const headers = { authorization: `Bearer ${token ?? (await story.chatToken())}` };
  const url = `${story.api.url}/v1/ag-ui/${path ?? `agents/${story.id}/runs`}`;
  const agent = new Agent({ url, headers, ...config });

  /** Answers with what the client gave, the events that it took, and the errors among them. */
  async function run(parameters = {}) {
    const [events, errors] = [[], []];
    const { result } = await agent.runAgent(parameters, {
      onEvent: ({ event }) => void events.push(event),
      onRunErrorEvent: ({ event: { code, message } }) => void errors.push({ code, message }),
    });
    return { result, events, errors, types: events.map(({ type }) => type) };
  }

  const type = (content) => agent.addMessage({ id: randomUUID(), role: 'user', content });
  const texts = () =>
    agent.messages
      .filter(({ role, content }) => content && (role === 'user' || role === 'assistant'))
      .map(({ content }) => content);
  /** Gives every interrupt this payload, or cancels them all. */
  const resume = (payload?) =>
    agent.pendingInterrupts.map(({ id: interruptId }) =>
      payload === undefined
        ? { interruptId, status: 'cancelled' }
        : { interruptId, status: 'resolved', payload },
    );

  return {
    agent,
    run,
    type,
    texts,
    resume,
    say: (content, parameters?) => (type(content), run(parameters)),
    answer: (payload) => run({ resume: resume(payload) }),
    shows: (...expected) => eventually(() => expect(texts()).toEqual(expected)),
    /** The same thread, in a page that knows nothing of it. */
    another: (more = {}) =>
      openPage(Agent, story, { token, path, threadId: agent.threadId, ...more }),
    stored: (query = '') =>
      story.api.get(`/v1/ag-ui/threads/${agent.threadId}/messages${query}`, headers),
    stop: () => story.api.post(`/v1/ag-ui/threads/${agent.threadId}/interrupt`, undefined, headers),
  };
}
