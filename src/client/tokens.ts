// A publisher's tokens, as the gateway gives them.

export type IssuedKind = 'admin' | 'runner' | 'agent' | 'approver';

export interface ListedToken {
  id: string;
  kinds: IssuedKind[];
  /** Its last 8 characters. */
  prefix: string;
  source: 'bootstrap' | 'api' | 'env_grandfather';
  label: string | null;
  /** The name of its agent. */
  agent?: string;
  /** The only run that it can see. */
  run_id: string | null;
  created_at: string;
  expires_at: string | null;
}

export interface NewToken {
  label?: string;
  /** Its holder is the agent of this name. */
  agent?: string;
  /** Such as `30d`, or seconds. Default: never. */
  expires_in?: string | number;
}

export interface IssuedToken extends Pick<ListedToken, 'id' | 'prefix' | 'expires_at'> {
  kind: IssuedKind;
  /** Given this once. */
  token: string;
}

/** Listing needs a runner's token, and the rest an admin's. */
export interface TokensClient {
  /** Those in force, API keys included, oldest first. */
  list(): Promise<{ tokens: ListedToken[] }>;
  create(kind: IssuedKind, options?: NewToken): Promise<IssuedToken>;
  /** At once. The last admin token is refused with `LAST_ADMIN_TOKEN`. */
  revoke(kind: IssuedKind, id: string): Promise<{ id: string }>;
}
