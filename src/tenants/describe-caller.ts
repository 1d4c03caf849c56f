import { MurmurError } from '../base/errors.js';
import type { Caller, TokenKind } from './caller.js';
import type { TenantContext } from './context.js';

interface CallerView {
  token_id: string;
  kinds: TokenKind[];
  label: string | null;
  publisher: { id: string; slug: string; display_name: string };
}

/** Nothing of the publisher's other tokens, since an approver may ask. */
export async function describeCaller(ctx: TenantContext, caller: Caller): Promise<CallerView> {
  if (caller.onlyQuestion) {
    const message = 'A link decides its one question, and can do nothing else.';
    throw new MurmurError('forbidden', 'wrong_token_kind', message);
  }
  const [publisher] = await ctx.db.query<CallerView['publisher']>(
    'select id, slug, display_name from publishers where id = $1',
    [caller.publisherId],
  );
  const { tokenId, kinds, agent } = caller;
  return { token_id: tokenId, kinds, label: agent.label, publisher: publisher! };
}
