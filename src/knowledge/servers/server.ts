// A publisher's outside MCP servers, as they are configured now.
import { parseDuration } from '../../base/duration.js';
import { MurmurError } from '../../base/errors.js';
import { quote, suggestion } from '../../base/wording.js';
import { oncePerVersion, versionOf } from '../../config/current.js';
import { type Entry, secretsOf } from '../../config/entries.js';
import { type McpServerFields, mcpServers } from '../../config/kinds/mcp-servers.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import type { TenantContext } from '../../tenants/context.js';
import { type Secrecy, secrecyOf } from './secrecy.js';

export interface OutsideServer {
  publisherId: string;
  id: string;
  /** Without its query, so it is no secret from the publisher's admins or the database. */
  url: string;
  /** Empty, or with its `?`. */
  query: string;
  /** Undefined if the secrets cannot be decrypted. */
  headers: Record<string, string> | undefined;
  timeoutMs: number;
  /** What was learnt of it before its entry last changed is not used. */
  configuredAt: Date;
  secrecy: Secrecy;
}

type Servers = ReadonlyMap<string, OutsideServer>;

const serversAt = oncePerVersion((ctx, { publisher_id }, entries): Servers => {
  const ofKind = entries.filter(({ kind }) => kind === mcpServers.name);
  return new Map(ofKind.map((entry) => [entry.id, serverOf(ctx, publisher_id, entry)]));
});

/** By id. Not for a transaction: it uses the pool. */
export async function serversOf(ctx: TenantContext, publisherId: string): Promise<Servers> {
  const version = await versionOf(ctx, publisherId);
  return version ? serversAt(ctx, version) : new Map();
}

/** Refuses to start a pipeline whose tasks could not be given their tools. */
export async function requireServers(
  ctx: TenantContext,
  publisherId: string,
  { subtasks }: Pipeline,
): Promise<void> {
  const needing = [...subtasks.values()].filter(({ kit }) => kit.tools.length > 0);
  if (needing.length === 0) return;
  const servers = await serversOf(ctx, publisherId);
  for (const { id, kit } of needing) {
    const missing = kit.tools.find(({ server }) => !servers.has(server))?.server;
    if (missing === undefined) continue;
    const advice = suggestion(missing, servers.keys()) || '; add it under /v1/config/mcp-servers.';
    const message = `The subtask ${quote(id)} uses the MCP server ${quote(missing)}, which is not configured${advice}`;
    throw new MurmurError('invalid', 'server_not_found', message);
  }
}

function serverOf(
  { keyring, log }: TenantContext,
  publisherId: string,
  entry: Entry,
): OutsideServer {
  const secrets = secretsOf(keyring, publisherId, entry);
  if (!secrets) {
    log.error(
      { publisher_id: publisherId, server_id: entry.id },
      "MURMUR_SECRET_KEY does not open an MCP server's headers and query, which must be given again",
    );
  }
  const fields = { ...entry.fields, ...secrets } as McpServerFields;
  const { url, headers = {}, timeout } = fields;
  const query = fields.query ? `?${fields.query}` : '';
  return {
    publisherId,
    id: entry.id,
    url,
    query,
    headers: secrets && headers,
    timeoutMs: parseDuration(timeout!)!,
    configuredAt: entry.updated_at,
    secrecy: secrecyOf(url, query, headers),
  };
}
