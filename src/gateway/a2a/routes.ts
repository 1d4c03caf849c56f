import { Type } from '@sinclair/typebox';
import { type Call, CHAT, type Reply, route, type Route } from '../route.js';
import { anyObject } from '../schemas.js';
import { EVENT_STREAM } from '../v1/events.js';
import { A2A_PATH, versionOf } from './address.js';
import { cardOf, endpointOf, hybridCardOf } from './card.js';
import { refuseA2a } from './errors.js';

const CARD_PATH = '/.well-known/agent-card.json';
const Document = anyObject('As A2A specifies it.');
const Refusal = anyObject("A2A's error, as the binding and the version spell it.");

const Version = Type.Optional(Type.String({ description: '1.0, or by default 0.3.' }));
const VersionQuery = Type.Object({ 'A2A-Version': Version });
const VersionHeader = Type.Object({ 'a2a-version': Version });

const Query = Type.Object({
  ...VersionQuery.properties,
  subject_id: Type.Optional(Type.String({ description: 'Whose threads a runner means.' })),
});

const OWN_PARAMETERS = [
  ...['tenant', 'contextId', 'status', 'statusTimestampAfter', 'pageSize', 'pageToken'],
  ...['historyLength', 'history_length', 'includeArtifacts'],
];
const Own = Type.Optional(Type.String({ description: 'As A2A specifies it.' }));
const ReadingQuery = Type.Object({
  ...Object.fromEntries(OWN_PARAMETERS.map((name) => [name, Own])),
  ...Query.properties,
});

const refusals = [400, 401, 403, 404, 409, 415, 429, 503].map((status) => [status, Refusal]);

/** The SDK is loaded by the first call that has a token, and not by a card. */
function operation(name: string, method: Route['method'], below: string, summary: string): Route {
  return route({
    name,
    method,
    path: A2A_PATH + below,
    access: CHAT,
    summary,
    query: method === 'GET' ? ReadingQuery : Query,
    headers: VersionHeader,
    ...(method === 'POST' && { body: Document, rawBody: true }),
    // Twice, since a client may escape what need not be escaped.
    bodyLimits: ['messageBytes', 'messageBytes'],
    replies: {
      200: [Document, EVENT_STREAM],
      ...(below && { POST: { 201: Document }, DELETE: { 204: null } }[method as string]),
      ...(Object.fromEntries(refusals) as Route['replies']),
    },
    handle: async (call) => (await import('./serve.js')).serveA2a(call),
    refuse: refuseA2a,
  });
}

function card(name: string, path: string, summary: string): Route {
  return route({
    name,
    method: 'GET',
    path,
    access: 'public',
    summary,
    query: VersionQuery,
    headers: VersionHeader,
    replies: { 200: Document },
    handle: (call) => Promise.resolve(publicCard(call)),
  });
}

/** It repeats the path's tenant without looking it up, so it tells nobody which ones exist. */
function publicCard(call: Call): Reply {
  const url = endpointOf(call, call.param('tenant') || undefined);
  const isHybrid = versionOf(call.req) === '0.3' && !call.ctx.settings.a2aStrictCard;
  return { status: 200, body: isHybrid ? hybridCardOf(url) : cardOf(url) };
}

export const a2aRoutes = [
  card('getAgentCard', CARD_PATH, "A2A's public agent card"),
  card(
    'getTenantCard',
    `${A2A_PATH}/:tenant${CARD_PATH}`,
    'The same card, with addresses that name one pipeline or agent',
  ),
  operation('a2aJsonRpc', 'POST', '', 'A2A 1.0 and 0.3 over JSON-RPC'),
  operation(
    'a2aPost',
    'POST',
    '/*path',
    'A2A over HTTP+JSON: message:send, message:stream, tasks/ID:cancel, tasks/ID:subscribe and ' +
      'tasks/ID/pushNotificationConfigs, each also below a tenant; or JSON-RPC to a tenant',
  ),
  operation(
    'a2aGet',
    'GET',
    '/*path',
    'A2A over HTTP+JSON: tasks, tasks/ID, its pushNotificationConfigs, and extendedAgentCard',
  ),
  operation('a2aDelete', 'DELETE', '/*path', 'A2A over HTTP+JSON: delete a push config'),
];
