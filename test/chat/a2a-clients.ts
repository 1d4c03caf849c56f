// The four stock A2A clients behind one face, so that a story is told once and run on each.
import { randomUUID } from 'node:crypto';
import * as sdk from '@a2a-js/sdk';
import * as current from '@a2a-js/sdk/client';
import * as old from 'a2a-sdk-0/client';

const withToken =
  (token, spoil = (body) => body) =>
  (url, init = {}) =>
    fetch(url, {
      ...init,
      body: init.body && spoil(init.body),
      headers: { ...init.headers, ...(token && { authorization: `Bearer ${token}` }) },
    });

function connect(library, binding, url, token, spoil) {
  const fetchImpl = withToken(token, spoil);
  const Transport =
    binding === 'JSONRPC' ? library.JsonRpcTransportFactory : library.RestTransportFactory;
  const factory = new library.ClientFactory({ transports: [new Transport({ fetchImpl })] });
  return factory.createFromUrl(url);
}

/** A part is a string, `{ data }` or `{ file }`. */
function partOf({ text, data, url, raw, file, filename, mediaType }) {
  if (text !== undefined) return text;
  if (data !== undefined) return { data };
  return { file: file ?? { name: filename, mimeType: mediaType, uri: url, bytes: raw } };
}

const stateOf = (state) => state.replace('TASK_STATE_', '').replace('_', '-').toLowerCase();
const statusOf = ({ state, message }) => ({
  state: stateOf(state),
  said: message?.parts.map(partOf) ?? [],
});

function taskOf({ id, contextId, status, artifacts = [], history = [] }) {
  const named = artifacts.map(({ artifactId, parts }) => [artifactId, parts.map(partOf)]);
  return {
    id,
    contextId,
    ...statusOf(status),
    artifacts: Object.fromEntries(named),
    history: history.map(({ messageId, parts }) => ({ messageId, parts: parts.map(partOf) })),
  };
}

/** Puts a stream's events together as A2A says, since the clients do not. */
function follow(stream, unwrap) {
  const seen = { events: [], task: undefined };
  async function read() {
    for await (const sent of stream) {
      const event = unwrap(sent);
      seen.events.push(event);
      if (seen.events.length === 1) seen.task = taskOf(event);
      else if (event.status) Object.assign(seen.task, statusOf(event.status));
      else {
        const { artifactId, parts } = event.artifact;
        const added = parts.map(partOf);
        const { artifacts } = seen.task;
        artifacts[artifactId] = event.append ? [artifacts[artifactId][0] + added[0]] : added;
      }
    }
    return seen.task;
  }
  const done = read();
  done.catch(() => undefined);
  return Object.assign(seen, { done });
}

const listOf = (parts) => [parts].flat().map((it) => (typeof it === 'string' ? { text: it } : it));

async function currentClient(binding, url, token, agent, spoil) {
  const stock = await connect(current, binding, url, token, spoil);
  const request = (parts, { metadata, wait = true, tenant = agent, ...ids } = {}) =>
    sdk.SendMessageRequest.fromJSON({
      tenant,
      metadata,
      configuration: { returnImmediately: !wait },
      message: {
        messageId: randomUUID(),
        role: 'ROLE_USER',
        parts: listOf(parts).map((part) => (part.file ? { raw: part.file.bytes } : part)),
        ...ids,
      },
    });
  const shown = async (task) => taskOf(sdk.Task.toJSON(await task));
  const unwrap = (event) => Object.values(sdk.StreamResponse.toJSON(event))[0];
  return {
    stock,
    send: (parts, more) => shown(stock.sendMessage(request(parts, more))),
    stream: (parts, { signal, ...more } = {}) =>
      follow(stock.sendMessageStream(request(parts, more), { signal }), unwrap),
    subscribe: (id) => follow(stock.resubscribeTask({ id, tenant: '' }), unwrap),
    get: (id, historyLength) => shown(stock.getTask({ id, tenant: '', historyLength })),
    cancel: (id) => shown(stock.cancelTask({ id, tenant: '' })),
    async list(filters = {}) {
      const page = await stock.listTasks(sdk.ListTasksRequest.fromJSON(filters));
      return { ...page, tasks: await Promise.all(page.tasks.map(shown)) };
    },
  };
}

/** 0.3 has no tenants, so the pipeline is named in the metadata. */
async function oldClient(binding, url, token, agent, spoil) {
  const stock = await connect(old, binding, url, token, spoil);
  const request = (parts, { metadata, wait = true, tenant = agent, ...ids } = {}) => ({
    metadata: { agentId: tenant, ...metadata },
    configuration: { blocking: wait },
    message: {
      kind: 'message',
      messageId: randomUUID(),
      role: 'user',
      parts: listOf(parts).map((part) => ({ kind: Object.keys(part)[0], ...part })),
      ...ids,
    },
  });
  const same = (event) => event;
  return {
    stock,
    send: async (parts, more) => taskOf(await stock.sendMessage(request(parts, more))),
    stream: (parts, { signal, ...more } = {}) =>
      follow(stock.sendMessageStream(request(parts, more), { signal }), same),
    subscribe: (id) => follow(stock.resubscribeTask({ id }), same),
    get: async (id, historyLength) => taskOf(await stock.getTask({ id, historyLength })),
    cancel: async (id) => taskOf(await stock.cancelTask({ id })),
  };
}

/** Each has `connect(url, token, agent, spoil?)`, which begins at the card. `spoil` changes bodies. */
export const CLIENTS = [
  ['1.0', currentClient],
  ['0.3', oldClient],
].flatMap(([version, client]) =>
  ['JSONRPC', 'HTTP+JSON'].map((binding) => ({
    name: `${version} on ${binding}`,
    version,
    binding,
    connect: (...args) => client(binding, ...args),
  })),
);

/** Runs `story` on all the clients side by side, and names the one that fails. */
export function onEach(story, clients = CLIENTS) {
  const named = (client) =>
    story(client).catch((error) => {
      const message = `${client.name}: ${error.message}`;
      throw Object.assign(new Error(message), { stack: `${client.name}: ${error.stack}` });
    });
  return Promise.all(clients.map(named));
}
