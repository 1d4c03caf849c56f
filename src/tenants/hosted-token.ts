// A hosted agent claims with a token that nobody holds: its text is dropped as it is made.
import type { Kit } from '../pipeline/model/kit.js';
import type { Caller } from './caller.js';
import type { Change } from './change.js';
import { HOSTED_SCOPE, insertToken, newToken } from './tokens.js';

/** Answers with the token's id. */
export async function insertHostedToken(change: Change, agentName: string): Promise<string> {
  const { id } = await insertToken(change, {
    ...newToken('agent'),
    runId: HOSTED_SCOPE,
    agentName,
  });
  return id;
}

/** Who a worker is when it pulls, calls a subcommand or submits for a hosted agent. */
export function hostedCaller(
  agent: { id: string; publisherId: string; tokenId: string; kit: Kit },
  requestId: string,
): Caller {
  return {
    tokenId: agent.tokenId,
    agent: { token_id: agent.tokenId, name: agent.id, label: null },
    publisherId: agent.publisherId,
    kinds: ['agent'],
    runId: undefined,
    claimsForAll: false,
    hostedKit: agent.kit,
    requestId,
  };
}
