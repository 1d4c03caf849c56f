import type { TenantContext } from './context.js';
import { adoptSecretKey } from './secret-key.js';
import { seedSingleToken } from './single-token.js';

/**
 * Run by every gateway and worker as it starts, maybe by several at once. A process without
 * `MURMUR_TOKEN` revokes nothing: it only does not accept that token itself.
 */
export async function prepareTenants(ctx: TenantContext): Promise<void> {
  await adoptSecretKey(ctx);
  if (ctx.settings.singleToken) await seedSingleToken(ctx, ctx.settings.singleToken);
}
