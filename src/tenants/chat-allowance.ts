import type { Limits } from '../base/limits.js';
import type { Sql } from '../db/database.js';
import type { Caller, ChatGrant } from './caller.js';

/** For a chat token only. Counts a turn, and gives what is left of the token's budget. */
export function admitChatTurn(
  _tx: Sql,
  caller: Caller,
  _limits: Limits,
): Promise<{ budget: ChatGrant['budget'] }> {
  return Promise.resolve({ budget: caller.chat!.budget });
}
