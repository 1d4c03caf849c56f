// The stock A2A clients behind one face, for what they do with push notifications.
import { randomUUID } from 'node:crypto';
import { SendMessageRequest, StreamResponse, TaskState } from '@a2a-js/sdk';
import { eventually } from '../support/eventually.js';
import { CLIENTS } from './a2a-clients.js';

async function connect(version, binding, { url, token }, pipelineId) {
  const kind = CLIENTS.find((it) => it.version === version && it.binding === binding);
  return { client: (await kind.connect(url, token)).stock, metadata: { agentId: pipelineId } };
}

export async function currentClient(api, pipelineId?, binding = 'JSONRPC') {
  const { client, metadata } = await connect('1.0', binding, api, pipelineId);
  return {
    send: (text, taskPushNotificationConfig?, taskId?) =>
      client.sendMessage(
        SendMessageRequest.fromJSON({
          message: { messageId: randomUUID(), role: 'ROLE_USER', taskId, parts: [{ text }] },
          configuration: { returnImmediately: true, taskPushNotificationConfig },
          metadata,
        }),
      ),
    create: (taskId, config) =>
      client.createTaskPushNotificationConfig({ tenant: '', id: '', token: '', taskId, ...config }),
    get: (taskId, id) => client.getTaskPushNotificationConfig({ tenant: '', taskId, id }),
    list: async (taskId) =>
      (await client.listTaskPushNotificationConfig({ tenant: '', taskId })).configs,
    delete: (taskId, id) => client.deleteTaskPushNotificationConfig({ tenant: '', taskId, id }),
  };
}

export async function legacyClient(api, pipelineId?, binding = 'JSONRPC') {
  const { client, metadata } = await connect('0.3', binding, api, pipelineId);
  const named = (id, pushNotificationConfigId) => ({ id, pushNotificationConfigId });
  return {
    send: (text, pushNotificationConfig?, taskId?) =>
      client.sendMessage({
        message: {
          kind: 'message',
          messageId: randomUUID(),
          role: 'user',
          taskId,
          parts: [{ kind: 'text', text }],
        },
        configuration: { blocking: false, pushNotificationConfig },
        metadata,
      }),
    create: async (taskId, pushNotificationConfig) =>
      (await client.setTaskPushNotificationConfig({ taskId, pushNotificationConfig }))
        .pushNotificationConfig,
    get: async (taskId, id) =>
      (await client.getTaskPushNotificationConfig(named(taskId, id))).pushNotificationConfig,
    list: async (id) =>
      (await client.listTaskPushNotificationConfig({ id })).map((it) => it.pushNotificationConfig),
    delete: (taskId, id) => client.deleteTaskPushNotificationConfig(named(taskId, id)),
  };
}

/** A push's state as 0.3 spells it. One of 1.0 is read as that SDK's receivers read it. */
export function stateOf({ json }) {
  if (json.kind === 'task') return json.status.state;
  const name = TaskState[StreamResponse.fromJSON(json).payload.value.status.state];
  return name.slice('TASK_STATE_'.length).toLowerCase().replace('_', '-');
}

/** Whether a receiver hears that the task is at work depends on how soon there is more to tell. */
export const news = (requests) => requests.filter((it) => !/working|submitted/.test(stateOf(it)));

/** Waits until the news is exactly these states, and answers with those requests. */
export const told = ({ requests }, ...states) =>
  eventually(() => {
    expect(news(requests).map(stateOf)).toEqual(states);
    return news(requests);
  });

/** Answers 503 while it is `down`. `requests` are those that it took. */
export function flakyReceiver(mock) {
  const receiver = { down: true, requests: [], refused: [] };
  const { url } = mock.endpoint((request) => {
    receiver[receiver.down ? 'refused' : 'requests'].push(request);
    return { status: receiver.down ? 503 : 200 };
  });
  return Object.assign(receiver, { url });
}

/** What a run's log says of the pushes that were given up. */
export const givenUp = async (api, id) =>
  (await api.events(id)).flatMap(({ type, payload }) =>
    type === 'push.failed' ? payload.value : [],
  );
