// Every way to a thread or a turn, as bare requests. `names` is `{ thread, run, question }`.

/**
 * The status, the run's header and the body. With `hangUp`, a stream is left as soon as it has
 * begun. A runner means the subject `ada`, and so does any chat token that could get away with it.
 */
export async function go({ url }, token, way, names, { hangUp = way.waits } = {}) {
  const [method, pattern] = way.route.split(' ');
  const path = way.path?.(names) ?? pattern.replace(/:id|:thread/, names.thread);
  const asked = Object.entries({ subject_id: 'ada', ...way.query?.(names) });
  const query = new URLSearchParams(asked.filter(([, value]) => value !== undefined));
  const reply = await fetch(`${url}${path.replace(':agent', 'direct')}?${query}`, {
    method,
    headers: {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
      ...way.headers,
    },
    body: way.body && JSON.stringify(way.body(names)),
  });
  const isLeft = hangUp && reply.headers.get('content-type')?.includes('event-stream');
  const text = isLeft ? String(await reply.body.cancel()) : await reply.text();
  return {
    status: reply.status,
    run: reply.headers.get('x-murmur-run-id'),
    text: text.replaceAll(reply.headers.get('x-request-id'), '*').trim(),
  };
}

// The answers are all unclear, so that they reach their question and leave it open.
const aiSdkAnswer = ({ thread, run, question }) => {
  const part = { type: 'dynamic-tool', toolCallId: question, state: 'output-available' };
  const message = { id: `${run}-answer`, role: 'assistant', parts: [{ ...part, output: 'Hm' }] };
  return { id: thread, messages: [message] };
};

const agUiAnswer = ({ thread, question }) => ({
  threadId: thread,
  runId: 'again',
  messages: [],
  resume: [{ interruptId: question, status: 'resolved', payload: 'Hm' }],
});

const byResource = ({ thread }) => ({ resource_id: thread });
const replay = () => ({ replay: 'true' });

/** `does`: `read` at once, `follow` a stream, `answer`, `change` the thread, or `end` its turn. */
const PLAIN = [
  { does: 'read', route: 'GET /v1/threads', query: byResource },
  { does: 'read', route: 'GET /v1/threads/summaries', query: byResource },
  { does: 'read', route: 'GET /v1/threads/:id' },
  { does: 'read', route: 'GET /v1/threads/:id/messages' },
  { does: 'change', route: 'PATCH /v1/threads/:id', body: () => ({ title: 'Mine' }) },
  { does: 'end', route: 'POST /v1/threads/:id/cancel' },
  { does: 'end', route: 'POST /v1/threads/:id/interrupt' },
  { does: 'end', route: 'DELETE /v1/threads/:id' },

  { does: 'read', route: 'GET /v1/ai-sdk/threads/:thread/messages' },
  { does: 'follow', route: 'GET /v1/ai-sdk/chat/:thread/stream', query: replay },
  { does: 'follow', route: 'GET /v1/ai-sdk/agents/:agent/runs/:thread/stream', query: replay },
  { does: 'follow', route: 'GET /v1/ai-sdk/threads/:thread/stream', query: replay },
  { does: 'answer', route: 'POST /v1/ai-sdk/chat', body: aiSdkAnswer },
  { does: 'answer', route: 'POST /v1/ai-sdk/agents/:agent/runs', body: aiSdkAnswer },
  { does: 'answer', route: 'POST /v1/ai-sdk/threads/:thread/runs', body: aiSdkAnswer },
  { does: 'end', route: 'POST /v1/ai-sdk/threads/:id/cancel' },
  { does: 'end', route: 'POST /v1/ai-sdk/threads/:id/interrupt' },

  { does: 'read', route: 'GET /v1/ag-ui/threads/:thread/messages' },
  {
    does: 'follow',
    route: 'POST /v1/ag-ui/run',
    body: ({ thread }) => ({ threadId: thread, runId: 'reload', messages: [] }),
  },
  { does: 'end', route: 'POST /v1/ag-ui/threads/:id/interrupt' },
  // A refused answer is followed by how the turn stands.
  { does: 'answer', waits: true, route: 'POST /v1/ag-ui/run', body: agUiAnswer },
  { does: 'answer', waits: true, route: 'POST /v1/ag-ui/agents/:agent/runs', body: agUiAnswer },
  { does: 'answer', waits: true, route: 'POST /v1/ag-ui/threads/:thread/runs', body: agUiAnswer },
].map((way) => ({ name: `${way.route}, to ${way.does}`, ...way }));

/** The methods of one version of A2A, each by JSON-RPC and by HTTP+JSON. */
function a2aWays(version, pushUrl) {
  const isOld = version === '0.3';
  const id = ({ run }) => ({ id: run });
  const answer =
    (part, role, parts = 'parts') =>
    ({ run, question }) => ({
      message: {
        messageId: 'a',
        role,
        taskId: run,
        [parts]: [{ ...part, text: 'Hm' }],
        metadata: { questionId: question },
      },
    });
  const rpcAnswer = isOld ? answer({ kind: 'text' }, 'user') : answer({}, 'ROLE_USER');
  const restAnswer = answer({}, 'ROLE_USER', isOld ? 'content' : 'parts');
  const config = () => ({ id: 'c', url: pushUrl() });
  const rpcConfig = ({ run }) =>
    isOld ? { taskId: run, pushNotificationConfig: config() } : { taskId: run, ...config() };
  const restConfig = ({ run }) =>
    isOld
      ? { name: `tasks/${run}/pushNotificationConfigs/c`, pushNotificationConfig: config() }
      : config();
  const named = ({ run }) =>
    isOld ? { id: run, pushNotificationConfigId: 'c' } : { taskId: run, id: 'c' };
  const inThread = ({ thread }) => ({ contextId: thread, includeArtifacts: true });
  const configs = 'tasks/ID/pushNotificationConfigs';
  const [push, oldPush] = ['TaskPushNotificationConfig', 'tasks/pushNotificationConfig'];
  const methods = [
    ['answer', 'SendMessage', 'message/send', rpcAnswer, 'POST message:send', restAnswer],
    [
      'answer',
      'SendStreamingMessage',
      'message/stream',
      rpcAnswer,
      'POST message:stream',
      restAnswer,
    ],
    ['read', 'GetTask', 'tasks/get', id, 'GET tasks/ID'],
    ['read', 'ListTasks', undefined, inThread, 'GET tasks'],
    ['follow', 'SubscribeToTask', 'tasks/resubscribe', id, 'POST tasks/ID:subscribe'],
    ['end', 'CancelTask', 'tasks/cancel', id, 'POST tasks/ID:cancel'],
    ['push', `Create${push}`, `${oldPush}/set`, rpcConfig, `POST ${configs}`, restConfig],
    ['push', `Get${push}`, `${oldPush}/get`, named, `GET ${configs}/c`],
    ['push', `List${push}s`, `${oldPush}/list`, named, `GET ${configs}`],
    ['push', `Delete${push}`, `${oldPush}/delete`, named, `DELETE ${configs}/c`],
    [
      'card',
      'GetExtendedAgentCard',
      'agent/getAuthenticatedExtendedCard',
      () => ({}),
      isOld ? 'GET card' : 'GET extendedAgentCard',
    ],
  ];
  return methods.flatMap(([does, current, old, params, rest, body]) => {
    const method = isOld ? old : current;
    if (!method) return [];
    const [verb, below] = rest.split(' ');
    // A subscriber waits at a question that it holds.
    const both = { does, waits: does === 'follow', headers: { 'a2a-version': version } };
    return [
      {
        ...both,
        name: `A2A ${version}, ${method}`,
        route: 'POST /v1/a2a',
        body: (names) => ({ jsonrpc: '2.0', id: 1, method, params: params(names) }),
      },
      {
        ...both,
        name: `A2A ${version}, ${rest}`,
        route: `${verb} /v1/a2a/*path`,
        path: ({ run }) => `/v1/a2a/${isOld ? 'v1/' : ''}${below.replace('ID', run)}`,
        query: below === 'tasks' ? inThread : undefined,
        body,
      },
    ];
  });
}

/** Push configs name an address of the stack's own mock. */
export function chatWays(stack) {
  let url;
  const pushUrl = () => (url ??= stack.mock.endpoint().url);
  return [...PLAIN, ...a2aWays('1.0', pushUrl), ...a2aWays('0.3', pushUrl)];
}
