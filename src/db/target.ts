import { Client, type ClientConfig, TypeOverrides, types } from 'pg';
import { MurmurError, messageOf } from '../base/errors.js';
import type { Environment } from '../base/settings.js';
import { planTls, type TlsPlan } from './tls.js';

/** Where Postgres is, and how every connection to it is made. */
export interface Target {
  /** How messages name it: never by the URL, which holds the password. */
  place: string;
  tls: TlsPlan;
  /** The driver's options, to be tried in order. */
  tries: ClientConfig[];
  /** Whether the URL or `PGOPTIONS` gives this setting of Postgres a value. */
  sets(name: string): boolean;
}

const RULE = 'Set DATABASE_URL to postgres://user:password@host:5432/database, percent-encoded';
const NO_TLS: TlsPlan = { mode: 'disable', stricter: false, tries: [false] };

const parsers = new TypeOverrides();
parsers.setTypeParser(types.builtins.INT8, Number);

/** Reads the certificates too, so call it for each connection, and renewed ones are picked up. */
export function readTarget(url: string, env: Environment): Target {
  if (!/^(postgres(ql)?:\/\/|socket:)/.test(url)) refuse(`${RULE}.`);
  const [, base, query = ''] = /^([^?#]*)(?:\?([^#]*))?/.exec(url)!;
  const params = new URLSearchParams(query);
  // What the driver finds about TLS in a URL would win over the options that we give it.
  const others = query.split('&').filter((pair) => !/^(ssl|uselibpqcompat|$)/.test(pair));
  const common: ClientConfig = {
    connectionString: others.length > 0 ? `${base}?${others.join('&')}` : base,
    application_name: 'murmur',
    types: parsers,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // A statement is sent without waiting for the one before it. They still run in order.
    pipeline: true,
  };
  const { host, port } = locate(common);
  const tls = host.startsWith('/') ? NO_TLS : planTls(params, env);
  const direct = (params.get('sslnegotiation') ?? env.PGSSLNEGOTIATION) === 'direct';
  const options = params.get('options') ?? env.PGOPTIONS ?? '';
  return {
    place: `Postgres at ${host}:${port}`,
    tls,
    tries: tls.tries.map((ssl) => ({
      ...common,
      ssl,
      sslnegotiation: ssl && direct ? 'direct' : 'postgres',
    })),
    sets: (name) => params.has(name) || options.includes(`${name}=`),
  };
}

/** The driver fills in what the URL leaves out, from `PGHOST` and `PGPORT`. */
function locate(options: ClientConfig): { host: string; port: number } {
  try {
    return new Client({ ...options, sslnegotiation: 'postgres' });
  } catch (error) {
    return refuse(`${RULE} (${messageOf(error)}).`);
  }
}

function refuse(message: string): never {
  throw new MurmurError('unavailable', 'bad_setting', message);
}
