// What a page with `useChat` has, made of the AI SDK's own Chat and transport.
import * as ai6 from 'ai';
import * as ai7 from 'ai-7';
import { eventually } from '../support/eventually.js';

export const CLIENTS = [
  { name: 'ai 6', sdk: ai6 },
  { name: 'ai 7', sdk: ai7 },
];

/** The state that a framework gives a chat. As in React, a change shows only once it is written. */
function chatState(messages = []) {
  const state = {
    status: 'ready',
    messages,
    pushMessage: (message) => (state.messages = [...state.messages, structuredClone(message)]),
    popMessage: () => (state.messages = state.messages.slice(0, -1)),
    replaceMessage: (at, message) =>
      (state.messages = state.messages.with(at, structuredClone(message))),
    snapshot: (value) => structuredClone(value),
  };
  return state;
}

// Early releases of version 6 refuse any other key.
const CALL = ['toolCallId', 'providerExecuted', 'dynamic'];
const KEYS = {
  start: ['messageId', 'messageMetadata'],
  'text-start': ['id'],
  'text-delta': ['id', 'delta'],
  'text-end': ['id'],
  'tool-input-available': [...CALL, 'toolName', 'input', 'title'],
  'tool-approval-request': ['approvalId', 'toolCallId'],
  'tool-output-available': [...CALL, 'output'],
  'tool-output-error': [...CALL, 'errorText'],
  'tool-output-denied': ['toolCallId'],
  'message-metadata': ['messageMetadata'],
  finish: ['finishReason', 'messageMetadata'],
  error: ['errorText'],
};

/** The stock transport, but as strict as 6.0.0 was. */
function strictTransport(sdk, options) {
  function transform(chunk, next) {
    const known = chunk.type.startsWith('data-') ? ['id', 'data'] : (KEYS[chunk.type] ?? []);
    expect(['type', ...known]).toEqual(expect.arrayContaining(Object.keys(chunk)));
    next.enqueue(chunk);
  }
  return new (class extends sdk.DefaultChatTransport {
    processResponseStream = (bytes) =>
      super.processResponseStream(bytes).pipeThrough(new TransformStream({ transform }));
  })(options);
}

// More requests than any story makes: the client is sending in a circle.
const MOST_REQUESTS = 12;

/** `url` may be changed afterwards, as a load balancer would choose another gateway. */
export function openPage(client, options) {
  const { sdk } = client;
  const { token, agent, id = 'chat-1', path = `agents/${agent}/runs`, query = '' } = options;
  const headers = { authorization: `Bearer ${token}` };
  const page = {
    url: options.url,
    /** The body of every request, or null for a resume. */
    sent: [],
    toolCalls: [],
    call: (method, route) =>
      fetch(`${page.url}/v1/ai-sdk/threads/${encodeURIComponent(id)}/${route}`, {
        method,
        headers,
      }).then((reply) => reply.json()),
    say: (text) => page.chat.sendMessage({ text }),
    /** Each message as its role and its text. */
    lines: () => page.chat.messages.map((message) => `${message.role}: ${textOf(message)}`),
    parts: (type) => page.chat.lastMessage.parts.filter((part) => part.type === type),
    tools: () => page.parts('dynamic-tool'),
    states: () => page.tools().map(({ toolName, state }) => `${toolName} ${state}`),
    shows: (text) => eventually(() => expect(textOf(page.chat.lastMessage)).toBe(text)),
    /** Does something upon which the client sends by itself, and waits for that reply's end. */
    async answer(act) {
      const finished = new Promise((resolve) => (page.onFinish = resolve));
      await act(page.chat);
      await finished;
    },
    decide: (approved, reason?) =>
      page.answer((chat) => {
        const { approval } = page.tools().find(({ state }) => state === 'approval-requested');
        return chat.addToolApprovalResponse({ id: approval.id, approved, reason });
      }),
    fill: (output) =>
      page.answer((chat) => {
        const { toolCallId } = page.tools().findLast(({ input }) => input.kind === 'input');
        return chat.addToolOutput({ toolCallId, output });
      }),
    /** A new page that has loaded the thread's messages, and has not resumed yet. */
    async reload(more = {}) {
      const { messages } = await page.call('GET', `messages${query}`);
      if (messages.length > 0) await sdk.validateUIMessages({ messages });
      return openPage(client, { ...options, url: page.url, messages, ...more });
    },
  };
  page.chat = new sdk.AbstractChat({
    id,
    state: chatState(options.messages),
    transport: strictTransport(sdk, {
      api: `/v1/ai-sdk/${path}${query}`,
      headers,
      body: options.body,
      ...options.transport,
      fetch(api, init) {
        if (page.sent.push(JSON.parse(init.body ?? 'null')) > MOST_REQUESTS) {
          throw new Error('The client sends without end.');
        }
        return fetch(page.url + api, init);
      },
    }),
    sendAutomaticallyWhen: (state) =>
      sdk.lastAssistantMessageIsCompleteWithApprovalResponses(state) ||
      sdk.lastAssistantMessageIsCompleteWithToolCalls(state),
    onToolCall: ({ toolCall }) => void page.toolCalls.push(toolCall.toolName),
    onFinish: () => page.onFinish?.(),
  });
  page.wouldSend = () => page.chat.sendAutomaticallyWhen({ messages: page.chat.messages });
  return page;
}

export function textOf({ parts }) {
  return parts.flatMap(({ type, text }) => (type === 'text' ? [text] : [])).join('|');
}

/** The reply ended well, and the client has nothing more to send. */
export function expectSettled(page, requests) {
  expect(page.chat.error).toBeUndefined();
  expect(page.chat.status).toBe('ready');
  expect(page.wouldSend()).toBe(false);
  expect(page.sent).toHaveLength(requests);
}

/** The client's error is a sentence and its code, with no JSON around them. */
export function expectRefused({ chat }, words, code) {
  expect(chat.status).toBe('error');
  expect(chat.error.message).toMatch(new RegExp(`^[^{].*\\(${code}\\)$`));
  expect(chat.error.message).toMatch(words);
}

/** Sets a story up, and opens a page on it with a chat token, or with `runner: true` as a runner. */
export function storyteller(world, client) {
  return async (which, { runner, ...options } = {}) => {
    const story = await world.story(which);
    const token = runner ? story.api.token : await story.chatToken();
    const open = (more = {}) =>
      openPage(client, { url: world.stack.url, token, agent: story.id, ...options, ...more });
    return { ...story, page: open(), open };
  };
}
