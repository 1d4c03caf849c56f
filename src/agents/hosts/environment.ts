// What a host gets of our environment, and what of it must not come back in the host's words.
import { findCredentials } from '../../base/credentials.js';
import type { Environment } from '../../base/settings.js';
import { isThisMachine } from '../../outbound/addresses.js';

const OUR_SETTINGS = /^(MURMUR_|TEMPORAL_|DATABASE_URL$)/;
const SECRET_NAME = /(KEY|TOKEN|SECRET|PASSWORD)$/;

/** The user's own, but nothing that opens Murmur or its servers. */
export function withoutOurs(env: Environment): Environment {
  const kept = Object.entries(env).filter(([name, value = '']) => {
    const hasToken = findCredentials(value).length > 0 || value === (env.MURMUR_TOKEN || null);
    return !OUR_SETTINGS.test(name) && !hasToken;
  });
  return Object.fromEntries(kept);
}

/** With the host's login in it. `urls` are those of its MCP servers. */
export function hostEnvironment(env: Environment, urls: string[]): Environment {
  const near = urls.map((url) => new URL(url)).filter(isThisMachine);
  if (near.length === 0) return withoutOurs(env);
  // Hosts would ask the user's proxy even for a server on this machine.
  const names = new Set(near.map(({ hostname }) => hostname));
  const no_proxy = [env.no_proxy || env.NO_PROXY, ...names].filter(Boolean).join(',');
  return { ...withoutOurs(env), no_proxy, NO_PROXY: no_proxy };
}

export function secretsIn(env: Environment): string[] {
  return Object.entries(env).flatMap(([name, value]) => (SECRET_NAME.test(name) && value) || []);
}
