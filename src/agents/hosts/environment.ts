// What a host gets of our environment, and what of it must not come back in the host's words.
import { findCredentials } from '../../base/credentials.js';
import type { Environment } from '../../base/settings.js';
import { isThisMachine } from '../../outbound/addresses.js';

const OUR_SETTINGS = /^(MURMUR_|TEMPORAL_|DATABASE_URL$)/;
const SECRET_NAME = /(KEY|TOKEN|SECRET|PASSWORD)$/;

/** The user's own, with the host's login in it, but nothing that opens Murmur or its servers. */
export function hostEnvironment(env: Environment, gatewayUrl: string): Environment {
  const kept = Object.entries(env).filter(([name, value = '']) => {
    const hasToken = findCredentials(value).length > 0 || value === (env.MURMUR_TOKEN || null);
    return !OUR_SETTINGS.test(name) && !hasToken;
  });
  const gateway = new URL(gatewayUrl);
  if (!isThisMachine(gateway)) return Object.fromEntries(kept);
  // Hosts would ask the user's proxy even for a gateway on this machine.
  const no_proxy = [env.no_proxy || env.NO_PROXY, gateway.hostname].filter(Boolean).join(',');
  return { ...Object.fromEntries(kept), no_proxy, NO_PROXY: no_proxy };
}

export function secretsIn(env: Environment): string[] {
  return Object.entries(env).flatMap(([name, value]) => (SECRET_NAME.test(name) && value) || []);
}
