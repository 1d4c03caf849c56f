import { join } from 'node:path';
import { MurmurError } from '../base/errors.js';
import type { Environment } from '../base/settings.js';
import { DEFAULT_DATA_FOLDER, type DevGateway, findGateway } from './dev/data-folder.js';

export interface Connection {
  /** With no slash at its end. */
  url: string;
  /** Reading it throws when there is none, since `publishers create` alone can do without. */
  readonly token: string;
  bootstrapToken: string | undefined;
}

/** Where the client commands go: the settings, else the `murmur dev` that runs in `cwd`. */
export function readConnection(env: Environment, cwd: string, tokenName?: string): Connection {
  return connectionTo(env, findGateway(join(cwd, DEFAULT_DATA_FOLDER)), tokenName);
}

/** `tokenName` is a variable that comes before MURMUR_TOKEN. */
export function connectionTo(
  env: Environment,
  local: DevGateway | undefined,
  tokenName = 'MURMUR_TOKEN',
): Connection {
  const url = givenUrl(env) ?? local?.url;
  if (!url)
    refuse(`No murmur dev runs in this folder: start one, or set MURMUR_URL and ${tokenName}.`);
  // The local tokens go to the local gateway only.
  const known = url.replace('//localhost:', '//127.0.0.1:') === local?.url ? local : undefined;
  const token = givenToken(env, tokenName) ?? givenToken(env, 'MURMUR_TOKEN') ?? known?.token;
  return {
    url,
    get token() {
      return token ?? refuse(`Set ${tokenName} to a token for ${url}.`);
    },
    bootstrapToken: givenToken(env, 'MURMUR_BOOTSTRAP_TOKEN') ?? known?.bootstrapToken,
  };
}

function givenUrl(env: Environment): string | undefined {
  const text = env.MURMUR_URL?.trim();
  if (!text) return undefined;
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    refuse("Set MURMUR_URL to the gateway's address alone, such as https://murmur.example.com.");
  }
  return (url.origin + url.pathname).replace(/\/+$/, '');
}

function givenToken(env: Environment, name: string): string | undefined {
  const token = env[name]?.trim() || undefined;
  if (token && /[^\x20-\x7e]/.test(token)) refuse(`Set ${name} to the token alone, on one line.`);
  return token;
}

function refuse(message: string): never {
  throw new MurmurError('invalid', 'bad_setting', message);
}
