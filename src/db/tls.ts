import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { MurmurError, messageOf } from '../base/errors.js';
import type { Environment } from '../base/settings.js';

export interface TlsPlan {
  /** What to try, in order. `false` is a connection without TLS. */
  tries: (ConnectionOptions | false)[];
  /** The `sslmode` in force, as the operator wrote it. */
  mode: string;
  /** Whether we check more than `psql` would in this mode. */
  stricter: boolean;
}

export const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
/** The driver's own name for TLS that checks nothing. */
const NO_VERIFY = 'no-verify';
const BELOW_FULL = ['allow', 'prefer', 'require', 'verify-ca'];
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/**
 * Reads the TLS parameters of a URL, and the `PGSSL*` variables behind them.
 *
 * The driver takes every mode that asks for TLS to mean `verify-full`, and deployments rely on that
 * check. So the weaker meanings that `psql` gives them apply only with `uselibpqcompat=true`.
 */
export function planTls(params: URLSearchParams, env: Environment): TlsPlan {
  const given = (name: string): string | undefined =>
    params.getAll(name).at(-1) || env[`PG${name.toUpperCase()}`] || undefined;
  const asPsql = params.get('uselibpqcompat') === 'true';
  const system = given('sslrootcert') === 'system';
  const named = namedMode(params, env, asPsql);
  const mode = named ?? (system ? 'verify-full' : 'prefer');
  if (system && mode !== 'verify-full') {
    refuse(`sslrootcert=system cannot go with sslmode=${mode}: set sslmode=verify-full.`);
  }
  if (mode === 'disable') return { mode, stricter: false, tries: [false] };

  const file = (name: string, usualName: string): string | undefined => {
    const usual = asPsql && env.HOME ? join(env.HOME, '.postgresql', usualName) : undefined;
    // As in psql, a variable may name a file that this machine lacks, if nothing has to be checked.
    const optional = !params.get(name) && !named;
    const path = given(name);
    if (path) return optional && !existsSync(path) ? undefined : read(name, path);
    return usual && existsSync(usual) ? read(name, usual) : undefined;
  };
  const ca = system ? systemAuthorities(env) : file('sslrootcert', 'root.crt');
  const full: ConnectionOptions = {
    ca,
    crl: file('sslcrl', 'root.crl'),
    cert: file('sslcert', 'postgresql.crt'),
    key: file('sslkey', 'postgresql.key'),
    passphrase: params.get('sslpassword') ?? undefined,
  };
  const unchecked = { ...full, rejectUnauthorized: false };
  if (mode === NO_VERIFY) return { mode, stricter: false, tries: [unchecked] };
  if (!BELOW_FULL.includes(mode)) return { mode, stricter: false, tries: [full] };
  const neverChecked = !named || (mode === 'allow' && !params.get('sslmode'));
  if (!asPsql && !neverChecked) return { mode, stricter: true, tries: [full] };

  if (mode === 'verify-ca' && !ca) {
    refuse(
      'sslmode=verify-ca needs an authority: add sslrootcert=/path/to/ca.pem to DATABASE_URL.',
    );
  }
  const tls = ca ? { ...full, checkServerIdentity: () => undefined } : unchecked;
  if (mode === 'allow') return { mode, stricter: false, tries: [false, tls] };
  return { mode, stricter: false, tries: mode === 'prefer' ? [tls, false] : [tls] };
}

/** A mode that the URL misspells is kept, and checks everything. */
function namedMode(params: URLSearchParams, env: Environment, asPsql: boolean): string | undefined {
  const inUrl = params.getAll('sslmode').at(-1);
  if (inUrl) return inUrl;
  const hasFiles = ['sslrootcert', 'sslcert', 'sslkey'].some((name) => params.get(name));
  if (hasFiles && !(asPsql && env.PGSSLMODE)) return 'verify-full';
  const ssl = params.get('ssl');
  if (ssl === '0' || ssl === 'false') return 'disable';
  if (ssl === NO_VERIFY) return ssl;
  if (ssl || params.get('sslnegotiation') === 'direct') return 'verify-full';
  if (env.PGSSLMODE && ![...SSL_MODES, NO_VERIFY].includes(env.PGSSLMODE)) {
    refuse(`Set PGSSLMODE to one of ${SSL_MODES.join(', ')}.`);
  }
  return env.PGSSLMODE || undefined;
}

/** Where the system has no bundle, the authorities that Node brings stand in. */
function systemAuthorities(env: Environment): string | undefined {
  if (env.SSL_CERT_FILE) return read('SSL_CERT_FILE', env.SSL_CERT_FILE);
  const bundle = SYSTEM_BUNDLES.find((path) => existsSync(path));
  return bundle && read('sslrootcert', bundle);
}

function read(name: string, path: string): string {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    refuse(`The TLS file that ${name} names cannot be read (${messageOf(error)}): correct it.`);
  }
  // Node would take an empty list of authorities for none given, and trust its own.
  if (!text.includes('-----BEGIN ')) {
    refuse(`The TLS file that ${name} names, ${path}, is not in PEM format: convert it.`);
  }
  return text;
}

function refuse(message: string): never {
  throw new MurmurError('unavailable', 'bad_setting', message);
}
