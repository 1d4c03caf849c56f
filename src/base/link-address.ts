import type { Settings } from './settings.js';

/**
 * Where people reach a gateway, for links that answer no request and so have no `Host` to go by. A
 * server's own address is not guessed at: behind a proxy, it would be wrong.
 */
export function linkAddress({ publicUrl, localUrl }: Settings): string | undefined {
  return publicUrl ?? localUrl;
}
