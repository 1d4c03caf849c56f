import type { Request } from 'express';

export const A2A_PATH = '/v1/a2a';

/** What a request's path and headers say, before its body is read. */
export interface Address {
  version: string;
  isLegacy: boolean;
  /** The pipeline or agent that the path names. */
  tenant?: string;
  /** The HTTP+JSON operation, such as `/tasks/7:cancel`. JSON-RPC has none. */
  operation?: string;
  /** HTTP+JSON as 0.3 has it, which is further from 1.0 than its JSON-RPC is. */
  isLegacyRest: boolean;
}

// 0.3 has the same operations below a `/v1` of its own.
const TASKS = 'tasks(?:/(?!message:)[^/]+(?:/pushNotificationConfigs(?:/[^/]+)?)?)?';
const OPERATION = `(?:/v1)?/(?:message:\\w+|${TASKS})|/extendedAgentCard|/v1/card`;
const PLACE = new RegExp(`^(?:/([^/]+))??(${OPERATION})?/?$`);

export function addressOf(req: Request): Address {
  const version = versionOf(req);
  const below = req.path.slice(A2A_PATH.length);
  const [known, tenant, named] = PLACE.exec(below) ?? [];
  const isRpc = known !== undefined && named === undefined && req.method === 'POST';
  const operation = isRpc ? undefined : (named ?? below);
  return {
    version,
    isLegacy: version === '0.3',
    tenant: tenant && decodeURIComponent(tenant),
    operation,
    isLegacyRest: version === '0.3' && Boolean(operation?.startsWith('/v1/')),
  };
}

/** Without its patch number. A client that names none is one of 0.3, which had no such header. */
export function versionOf(req: Request): string {
  const inQuery = req.query['A2A-Version'];
  const named = req.get('a2a-version') || (typeof inQuery === 'string' && inQuery) || '0.3';
  return named.replace(/^(\d+\.\d+)\.\d+$/, '$1');
}
