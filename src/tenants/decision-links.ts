// A link's secret is a token that can read and answer one question, for as long as that is open.
import { createHmac } from 'node:crypto';
import { MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import type { Sql } from '../db/database.js';
import type { Caller } from './caller.js';

export interface Link {
  id: string;
  secret: string;
  hash: Buffer;
}

const LABEL = 'decision link';

/** The same seed gives the same link, so every attempt at a delivery carries the same ones. */
export function linkFrom(seed: string, targetId: string): Link {
  return linkOf(`mp_link_${createHmac('sha256', seed).update(targetId).digest('base64url')}`);
}

function linkOf(secret: string): Link {
  const hash = sha256(secret);
  return { id: `link_${hash.toString('hex', 0, 16)}`, secret, hash };
}

export function isLinkSecret(token: string): boolean {
  return token.startsWith('mp_link_');
}

export function isLinkId(tokenId: string): boolean {
  return tokenId.startsWith('link_');
}

/** SQL for whether the gate or ask with this id is open: what `unansweredOf` says of a whole run. */
export function isOpenQuestion(id: string): string {
  return `(coalesce(
    (select gate_until from tasks where id = ${id}),
    (select a.expires_at from asks k join attempts a using (claim_hash)
     where k.id = ${id} and k.status = 'open' and a.outcome is null)
  ) > clock_timestamp()) is true`;
}

/** Its holder is an approver of that one question. */
export async function authenticateLink(
  sql: Sql,
  secret: string,
  requestId: string,
): Promise<Caller> {
  const { id, hash } = linkOf(secret);
  const link = await requireLiveLink(sql, id, hash);
  return {
    tokenId: id,
    agent: { token_id: id, name: null, label: LABEL },
    publisherId: link.publisher_id,
    kinds: ['approver'],
    runId: undefined,
    onlyQuestion: { runId: link.run_id, id: link.target_id },
    claimsForAll: false,
    requestId,
  };
}

interface LinkRow {
  publisher_id: string;
  run_id: string;
  target_id: string;
}

/** Without `hash`, for a link whose secret has been checked already. */
export async function requireLiveLink(sql: Sql, id: string, hash?: Buffer): Promise<LinkRow> {
  const [link] = await sql.query<LinkRow & { is_live: boolean }>(
    `select l.publisher_id, l.run_id, l.target_id,
            l.endings = r.endings and ${isOpenQuestion('l.target_id')} as is_live
     from decision_links l join runs r on r.id = l.run_id
     where l.id = $1 and l.hash = coalesce($2, l.hash)`,
    [id, hash],
  );
  if (link?.is_live) return link;
  if (!link) {
    const message = 'This link is not known here: part of it is missing, or its run was deleted.';
    throw new MurmurError('unauthorized', 'token_invalid', message);
  }
  const message = 'This link no longer works: its question has been answered, or has closed.';
  throw new MurmurError('unauthorized', 'link_closed', message);
}
