import { STATUS_CODES } from 'node:http';
import { type TObject, type TSchema, Type } from '@sinclair/typebox';
import { manifest } from '../../base/manifest.js';
import { SECRET_KINDS, TOKEN_KINDS } from '../../tenants/kinds.js';
import { Failure } from '../rest/envelope.js';
import { isV1, type Route } from '../route.js';
import { oneOf } from '../schemas.js';
import { V1Error } from '../v1/errors.js';

const JSON_TYPE = 'application/json';

/** The sections of the reference, in its order. A route goes in the first that matches its path. */
const SECTIONS: [name: string, paths: RegExp, description: string][] = [
  ['Runs (v1)', /^\/v1\/(runs|decisions)/, 'Start, follow and steer runs from an application.'],
  [
    'Configuration (v1)',
    /^\/v1\/(config|capabilities)/,
    'Providers, models and the agents that workers host.',
  ],
  ['Memory (v1)', /^\/v1\/memory/, 'Notes that agents look up, and what runs have learned.'],
  [
    'Chat (v1)',
    /^\/v1\/(ai-sdk|ag-ui|threads|chat-tokens)/,
    'Turns of a conversation, their threads, and tokens for pages.',
  ],
  ['A2A', /^\/(v1\/a2a|\.well-known\/agent-card)/, 'A task is a run, and a context its thread.'],
  ['Keys and usage (v1)', /^\/v1\//, 'An API key is a token in another spelling.'],
  ['Pipelines', /^\/pipelines(?!\/:id\/runs)/, 'Definitions, each with its versions.'],
  ['Runs', /^\/(runs|pipelines)/, 'The same runs as under /v1, with tasks and webhooks.'],
  ['Agents', /^\/(work|mcp)/, 'Claim a task, call its subcommands and submit its result.'],
  ['Skills', /^\/skills/, 'Folders of instructions for agents, each with its versions.'],
  ['Publishers', /^\/publishers/, 'Tokens, secrets and the audit log.'],
  ['Service', /^/, 'Health, metrics and this reference.'],
];

const SCHEMES = {
  token: 'A token (`mp_…`) or an API key (`key_…:…`).',
  bootstrap: 'The value of `MURMUR_BOOTSTRAP_TOKEN`.',
  metrics: 'The value of `MURMUR_METRICS_TOKEN`.',
};

/** What is known of a path's parameter, by its name and the first pattern that matches. */
const PATH_PARAMETERS: [name: string, paths: RegExp, schema: TSchema][] = [
  ['id', /\/runs\/:id/, Type.String({ description: 'Ours, or a `run_id` given at the start.' })],
  ['claim', /^\/work/, Type.String({ description: 'As the pull gave it.' })],
  ['path', /\*path$/, Type.String({ description: 'Its slashes may be escaped or not.' })],
  ['kind', /:kind$/, oneOf(TOKEN_KINDS)],
  ['kind', /:kind\//, oneOf([...TOKEN_KINDS, ...SECRET_KINDS])],
];

/** OpenAPI 3.1, from the schemas that the routes check requests with. */
export function openApiDocument(routes: Route[], serverUrl: string): object {
  const { description, version } = manifest;
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const path = (paths[route.path.replace(/[:*](\w+)/g, '{$1}')] ??= {});
    path[route.method.toLowerCase()] = operation(route);
  }
  const schemas: Record<string, unknown> = {};
  return {
    openapi: '3.1.0',
    info: { title: 'Murmur', version, description },
    servers: [{ url: serverUrl }],
    tags: SECTIONS.map(([name, , description]) => ({ name, description })),
    paths: tidy(paths, schemas),
    components: {
      schemas,
      securitySchemes: mapValues(SCHEMES, (description) => {
        return { type: 'http', scheme: 'bearer', description };
      }),
    },
  };
}

function operation(route: Route): object {
  const { name, summary, access, body } = route;
  const takesToken = typeof access !== 'string';
  const refusal = isV1(route.path) ? V1Error : Failure;
  const replies = { ...route.replies };
  for (const status of new Set(refusalsOf(route))) {
    const own = replies[status];
    replies[status] = own ? [own, refusal].flat() : refusal;
  }
  return {
    operationId: name,
    // A summary is plain text, not Markdown.
    summary: summary.replaceAll('`', ''),
    description: takesToken ? `Needs a token of kind ${access.join(' or ')}.` : undefined,
    tags: [SECTIONS.find(([, paths]) => paths.test(route.path))![0]],
    security: access === 'public' ? [] : [{ [takesToken ? 'token' : access]: [] }],
    parameters: [
      ...parameters('path', pathFields(route.path)),
      ...parameters('query', route.query),
      ...parameters('header', route.headers),
    ],
    requestBody: body && {
      required: body.type !== 'object' || Boolean(body.required),
      content: { [JSON_TYPE]: { schema: body } },
    },
    responses: mapValues(replies, response),
  };
}

/** The statuses that the frame can refuse a route's requests with, and the route's own. */
function refusalsOf({ path, access, query, headers, body, refusals = [] }: Route): number[] {
  const takesToken = typeof access !== 'string';
  const hasIds = path.includes(':');
  const applies = {
    400: hasIds || query || headers || body,
    401: access !== 'public',
    403: takesToken && isV1(path),
    404: hasIds || access === 'bootstrap' || access === 'metrics',
    413: body && !isV1(path),
    429: takesToken,
    503: takesToken || access === 'bootstrap',
  };
  const statuses = Object.entries(applies).flatMap(([status, yes]) => (yes ? [+status] : []));
  return [...statuses, ...refusals];
}

function response(reply: Route['replies'][number], status: string): object {
  const forms = [reply ?? []].flat();
  const schemas = forms.filter((form) => typeof form !== 'string');
  const content: Record<string, object> = {};
  if (schemas[0]) content[JSON_TYPE] = { schema: schemas[1] ? { anyOf: schemas } : schemas[0] };
  for (const form of forms) if (typeof form === 'string') content[form] = {};
  return {
    description: STATUS_CODES[status],
    headers: {
      'x-request-id': { required: true, schema: { type: 'string' } },
      warning: { description: 'Names an unknown field or parameter.', schema: { type: 'string' } },
      ...(['429', '503'].includes(status) && {
        'retry-after': { description: 'Seconds.', schema: { type: 'integer' } },
      }),
    },
    content: forms.length > 0 ? content : undefined,
  };
}

function pathFields(path: string): TObject {
  const fields = [...path.matchAll(/(?<=[:*])\w+/g)].map(([name]): [string, TSchema] => {
    const known = PATH_PARAMETERS.find(([of, paths]) => of === name && paths.test(path));
    return [name, known?.[2] ?? Type.String()];
  });
  return Type.Object(Object.fromEntries(fields));
}

function parameters(place: 'path' | 'query' | 'header', fields: TObject | undefined): object[] {
  const required: string[] = fields?.required ?? [];
  return Object.entries(fields?.properties ?? {}).map(([name, { description, ...schema }]) => {
    return { name, in: place, required: required.includes(name), description, schema };
  });
}

/** Moves each schema with a title into `schemas`, under the name that generated clients then use. */
function tidy(value: unknown, schemas: Record<string, unknown>): unknown {
  if (Array.isArray(value)) return value.map((item) => tidy(item, schemas));
  if (typeof value !== 'object' || value === null) return value;
  const copy = mapValues(value as Record<string, unknown>, (field) => tidy(field, schemas));
  if (typeof copy.title !== 'string') return withNullInType(copy);
  schemas[copy.title] = copy;
  return { $ref: `#/components/schemas/${copy.title}` };
}

/** "A string or null" as one schema, where viewers would draw `anyOf` as a choice of two. */
function withNullInType(schema: Record<string, unknown>): Record<string, unknown> {
  const [given, other, more] = (schema.anyOf ?? []) as { type?: unknown; enum?: unknown[] }[];
  if (!given?.type || 'const' in given || other?.type !== 'null' || more) return schema;
  const type = [given.type, 'null'].flat();
  return { ...given, type, enum: given.enum && [...given.enum, null] };
}

function mapValues<From, To>(
  record: Record<string, From>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, it]) => [key, change(it, key)]));
}
