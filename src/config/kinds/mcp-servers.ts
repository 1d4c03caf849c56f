import { Type } from '@sinclair/typebox';
import { parseDuration } from '../../base/duration.js';
import { pointerTo } from '../../base/pointer.js';
import { optional } from './fields.js';
import { type FieldsOf, kind } from './kind.js';
import { headerProblems, Headers, trimmedHeaders, urlFault } from './outgoing.js';
import { userOfServer } from './server-users.js';

const schema = Type.Object({
  url: Type.String({
    maxLength: 2048,
    description: 'Its Streamable HTTP endpoint. A query in it is taken off, and kept as `query`.',
  }),
  query: optional(Type.String({ maxLength: 2048 }), {
    description:
      'What follows the `?` of its URL. It may hold a key, so it is kept as `headers` are.',
    writeOnly: true,
  }),
  headers: optional(Headers, {
    description:
      'Sent with each request. Left out, they are kept unless `url` changes. Null removes them.',
    writeOnly: true,
  }),
  timeout: optional(Type.String({ maxLength: 10 }), {
    description: 'How long a call may take, such as 10s: from 1s to 50s.',
    default: '30s',
  }),
});

export type McpServerFields = FieldsOf<typeof schema>;

const ONLY_HTTP =
  'is not taken: a server is reached at its `url`, by Streamable HTTP. Murmur starts no programs ' +
  'for publishers; give a stdio server to `murmur agent --mcp` on your own machine';

const FRAGMENT_OR_LOGIN = /#|^https?:\/\/[^/]*@/i;
const SET_BY_THE_PROTOCOL = /^(accept|accept-encoding|last-event-id|mcp-.*)$/i;

// MCP hosts give up on a call to us after a minute.
const LONGEST_CALL_MS = 50_000;

export const mcpServers = kind<McpServerFields>({
  name: 'mcp-servers',
  singular: 'mcp-server',
  most: 100,
  schema,
  refused: { command: ONLY_HTTP, transport: ONLY_HTTP },
  brief: ['timeout'],
  secrets: {
    fields: ['headers', 'query'],
    boundTo: ['url'],
    hintSchema: Type.Object({
      header_names: Type.Array(Type.String(), { readOnly: true }),
      has_query: Type.Boolean({ readOnly: true }),
    }),
    hints: ({ headers, query }) => ({
      header_names: Object.keys(headers ?? {}),
      has_query: query !== undefined,
    }),
  },
  neededBy: userOfServer,
  tidy(fields) {
    const [url, ...afterMark] = fields.url.trim().split('?');
    const queries = [afterMark.join('?'), fields.query?.trim().replace(/^\?/, '')];
    return {
      ...fields,
      url: url!,
      query: queries.filter(Boolean).join('&') || undefined,
      headers: fields.headers && trimmedHeaders(fields.headers),
    };
  },
  check(id, { url, query = '', headers = {}, timeout }, { egress }) {
    const timeoutMs = parseDuration(timeout!);
    const faults = {
      // So the first `__` of a subcommand's name is always where the server's id ends.
      id: /__|_$/.test(id)
        ? "must not have '__' in it or end in '_', since its tools are named <id>__<tool>"
        : undefined,
      url: FRAGMENT_OR_LOGIN.test(`${url}/${query}`)
        ? 'must have no fragment or login; give a login as an Authorization header'
        : urlFault(url, egress, 'https://tools.example.com/mcp'),
      query: /[\s\p{Cc}]/u.test(query) ? 'must have no space or line break; write %20' : undefined,
      timeout:
        timeoutMs && timeoutMs <= LONGEST_CALL_MS
          ? undefined
          : 'must be between 1s and 50s, as 10s is',
    };
    const reserved = Object.keys(headers).filter((name) => SET_BY_THE_PROTOCOL.test(name));
    const ofHeaders = headerProblems(headers);
    return [
      ...Object.entries(faults).flatMap(([name, message]) =>
        message === undefined ? [] : { pointer: `/${name}`, message },
      ),
      ...ofHeaders,
      // A bad name may hold a secret, and must not go into a pointer.
      ...(ofHeaders.length > 0 ? [] : reserved).map((name) => ({
        pointer: pointerTo(['headers', name]),
        message: 'is set for each request, and cannot be configured',
      })),
    ];
  },
});
