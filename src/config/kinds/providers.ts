import { Type } from '@sinclair/typebox';
import { parseDuration } from '../../base/duration.js';
import type { EgressPolicy } from '../../outbound/egress.js';
import { type Adapter, ADAPTERS, DEFAULT_IDLE_TIMEOUT_MS } from '../model.js';
import { Concurrency, optional } from './fields.js';
import { type FieldsOf, kind } from './kind.js';
import {
  headerProblems,
  Headers,
  headerValueFault,
  SecretText,
  trimmedHeaders,
  urlFault,
} from './outgoing.js';

const schema = Type.Object({
  adapter: Type.Unsafe<Adapter>({ type: 'string', enum: ADAPTERS, description: 'Its protocol.' }),
  base_url: optional(Type.String({ maxLength: 2048 }), {
    description: "Default: the adapter's own service. With one, `openai` speaks chat completions.",
  }),
  api_key: optional(SecretText, {
    description: 'Left out, it is kept unless `adapter` or `base_url` changes. Null removes it.',
    writeOnly: true,
  }),
  headers: optional(Headers, {
    description: 'Sent with each request. They are kept and removed as `api_key` is.',
    writeOnly: true,
  }),
  idle_timeout: optional(Type.String({ maxLength: 10 }), {
    description: 'How long a reply may be silent, such as 90s or 2m: from 1s to 1h.',
    default: `${DEFAULT_IDLE_TIMEOUT_MS / 1000}s`,
  }),
  max_concurrency: optional(Concurrency, { description: 'Requests at once, over all workers.' }),
});

export type ProviderFields = FieldsOf<typeof schema>;

export const providers = kind<ProviderFields>({
  name: 'providers',
  singular: 'provider',
  most: 100,
  schema,
  brief: ['adapter'],
  secrets: {
    fields: ['api_key', 'headers'],
    boundTo: ['adapter', 'base_url'],
    hintSchema: Type.Object({
      has_api_key: Type.Boolean({ readOnly: true }),
      header_names: Type.Array(Type.String(), { readOnly: true }),
    }),
    hints: ({ api_key, headers }) => ({
      has_api_key: api_key !== undefined,
      header_names: Object.keys(headers ?? {}),
    }),
  },
  tidy: (fields) => ({
    ...fields,
    base_url: fields.base_url?.trim(),
    api_key: fields.api_key?.trim(),
    headers: fields.headers && trimmedHeaders(fields.headers),
  }),
  check(_, { base_url, api_key, headers, idle_timeout }, { egress }) {
    const idleMs = parseDuration(idle_timeout!);
    const faults = {
      base_url: base_url === undefined ? undefined : baseUrlFault(base_url, egress),
      api_key: api_key === undefined ? undefined : keyFault(api_key),
      idle_timeout:
        idleMs && idleMs <= 3_600_000 ? undefined : 'must be between 1s and 1h, as 90s is',
    };
    return [
      ...Object.entries(faults).flatMap(([name, message]) =>
        message === undefined ? [] : { pointer: `/${name}`, message },
      ),
      ...headerProblems(headers),
    ];
  },
});

function baseUrlFault(url: string, egress: EgressPolicy): string | undefined {
  const endpoint = /\/(chat\/completions|messages|responses)\/?$/.exec(url)?.[1];
  return urlFault(url, egress) ?? (endpoint && `must end before /${endpoint}`);
}

function keyFault(key: string): string | undefined {
  return /^bearer /i.test(key) ? "must be the key alone, without 'Bearer'" : headerValueFault(key);
}
