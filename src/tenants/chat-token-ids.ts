// A chat token's id begins with the id of the token that minted it. So whatever outlasts a request
// needs only the one id to learn that either has lapsed.
import { newId } from '../base/ids.js';

const MARK = '.chat';

export function newChatTokenId(minterId: string): string {
  return newId(minterId + MARK);
}

/** Undefined for the id of any other kind of token. */
export function minterOf(tokenId: string): string | undefined {
  const at = tokenId.indexOf(MARK);
  return at < 0 ? undefined : tokenId.slice(0, at);
}
