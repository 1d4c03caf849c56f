// The SDK's own handler keeps tasks in one process. This one keeps nothing, so any gateway will do.
import { AgentCard, StreamResponse, Task } from '@a2a-js/sdk';
import type { A2ARequestHandler, ServerCallContext } from '@a2a-js/sdk/server';
import { cardOf, endpointOf, skillsOf } from './card.js';
import type { A2aCall, Exchange, TaskStream } from './exchange.js';
import { partsForLegacy } from './legacy.js';
import { listTasks } from './list.js';
import { createPushConfig, deletePushConfig, getPushConfig, listPushConfigs } from './push.js';
import { sendMessage, streamMessage } from './send.js';
import { cancelTask, getTask, subscribe } from './tasks.js';

// The routers ask only which versions and capabilities there are.
const CARD = AgentCard.fromJSON(cardOf(''));

export const handler: A2ARequestHandler = {
  getAgentCard: () => Promise.resolve(CARD),
  getAuthenticatedExtendedAgentCard: answering(async (call) =>
    AgentCard.fromJSON(cardOf(endpointOf(call, call.address.tenant), await skillsOf(call))),
  ),
  sendMessage: answeringWithTask(sendMessage),
  getTask: answeringWithTask(getTask),
  cancelTask: answeringWithTask(cancelTask),
  listTasks: answering(async (call, params, exchange) => {
    const page = await listTasks(call, params);
    return { ...page, tasks: page.tasks.map((task) => Task.fromJSON(forSdk(exchange, task))) };
  }),
  sendMessageStream: streaming(streamMessage),
  resubscribe: streaming(subscribe),
  createTaskPushNotificationConfig: answering(createPushConfig),
  getTaskPushNotificationConfig: answering(getPushConfig),
  listTaskPushNotificationConfigs: answering(listPushConfigs),
  deleteTaskPushNotificationConfig: answering(deletePushConfig),
};

type Method<Params, Result> = (params: Params, context: ServerCallContext) => Result;

function answering<Params, Result>(
  work: (call: A2aCall, params: Params, exchange: Exchange) => Promise<Result>,
): Method<Params, Promise<Result>> {
  return async (params, { user }) => {
    const exchange = user as Exchange;
    try {
      return await work(exchange.call, params, exchange);
    } catch (error) {
      exchange.fail(error);
      throw error;
    }
  };
}

function answeringWithTask<Params>(
  work: (call: A2aCall, params: Params) => Promise<object>,
): Method<Params, Promise<Task>> {
  return answering(async (call, params, exchange) =>
    Task.fromJSON(forSdk(exchange, await work(call, params))),
  );
}

/** It never throws, since the routers would write that to the console. */
function streaming<Params>(
  begin: (call: A2aCall, params: Params) => Promise<TaskStream>,
): Method<Params, AsyncGenerator<StreamResponse, void, undefined>> {
  return async function* (params, { user }) {
    const exchange = user as Exchange;
    const stream = await begin(exchange.call, params).catch((error) => exchange.fail(error));
    if (!stream) return;
    for await (const [event] of exchange.open(stream)) {
      yield StreamResponse.fromJSON(forSdk(exchange, event));
    }
  };
}

function forSdk(exchange: Exchange, value: object): object {
  return exchange.seal(exchange.call.address.isLegacy ? partsForLegacy(value) : value);
}
