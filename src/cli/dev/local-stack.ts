import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { TemporalTarget } from '../../app/temporal.js';
import { MurmurError } from '../../base/errors.js';
import { createLog } from '../../base/log.js';
import { type Environment, readSettings, type Settings } from '../../base/settings.js';
import { freePort, LOOPBACK, requireFreePorts } from '../../embedded/ports.js';
import { startPostgres } from '../../embedded/postgres.js';
import { type ServerProcess, stopLeftover } from '../../embedded/server-process.js';
import { startTemporal } from '../../embedded/temporal.js';
import { checkDatabase, migrateDatabase } from '../service/database.js';
import type { Lifetime } from '../service/lifetime.js';
import type { Secrets } from './data-folder.js';

export interface LocalOptions {
  folder: string;
  /** What it sets wins over what we would start or choose. */
  env: Environment;
  secrets: Secrets;
  /** 0 takes a free port. */
  port: number;
  temporalPort: number;
  uiPort: number;
}

export interface LocalStack {
  url: string;
  token: string;
  bootstrapToken: string;
  temporalAddress: string;
  uiUrl: string | undefined;
  /** Undefined when DATABASE_URL names it. */
  postgresUrl: string | undefined;
}

/** A gateway and a worker on loopback, with the Postgres and Temporal that `env` does not name. */
export async function startLocalStack(life: Lifetime, options: LocalOptions): Promise<LocalStack> {
  const { folder, port, temporalPort, uiPort } = options;
  const env = Object.fromEntries(Object.entries(options.env).filter(([, value]) => value?.trim()));
  // A bad setting is refused before anything is started.
  const base = localSettings(env, options.secrets);
  if (env.DATABASE_URL) await checkDatabase(base.databaseUrl);
  const given =
    env.TEMPORAL_ADDRESS || env.TEMPORAL_PROFILE
      ? (await import('../../app/temporal.js')).readTemporalTarget(env)
      : undefined;
  // What a killed run left may still hold the ports.
  await Promise.all(['postgres', 'temporal'].map((name) => stopLeftover(join(folder, name))));
  await requireFreePorts({
    '--port': port,
    ...(!given && { '--temporal-port': temporalPort, '--ui-port': uiPort }),
  });

  const namespace = env.TEMPORAL_NAMESPACE ?? 'default';
  const temporalOptions = {
    folder: join(folder, 'temporal'),
    port: temporalPort || undefined,
    uiPort: uiPort || (await freePort()),
    namespace,
  };
  const [postgres, server, { startMurmur }] = await Promise.all([
    env.DATABASE_URL
      ? undefined
      : supervise(life, 'Postgres', startPostgres({ folder: join(folder, 'postgres') })),
    given ? undefined : supervise(life, 'Temporal', startTemporal(temporalOptions)),
    // Temporal's SDK is slow to load, so that is done while the servers start.
    setImmediate().then(() => import('../../app/start.js')),
  ]);

  const temporal: TemporalTarget = given ?? { namespace, connection: { address: server!.address } };
  const settings: Settings = {
    ...base,
    databaseUrl: postgres?.url ?? base.databaseUrl,
    temporalUiUrl: base.temporalUiUrl ?? server?.uiUrl,
    localUrl: port ? `http://${LOOPBACK}:${port}` : undefined,
  };
  const log = createLog(settings.logLevel, process.stderr);
  await migrateDatabase(settings.databaseUrl, log);
  const listen = { host: LOOPBACK, port };
  const murmur = await life.own(startMurmur({ settings, temporal, log, worker: true, listen }));
  // A free port is known only now.
  settings.localUrl = murmur.url;
  return {
    url: murmur.url!,
    token: settings.singleToken!.token,
    bootstrapToken: settings.bootstrapToken!,
    temporalAddress: temporal.connection.address!,
    uiUrl: settings.temporalUiUrl,
    postgresUrl: postgres?.url,
  };
}

function localSettings(env: Environment, secrets: Secrets): Settings {
  const settings = readSettings({
    DATABASE_URL: 'known once Postgres has started',
    MURMUR_SECRET_KEY: secrets.secretKey,
    MURMUR_TOKEN: secrets.token,
    MURMUR_BOOTSTRAP_TOKEN: secrets.bootstrapToken,
    MURMUR_LOG_LEVEL: 'warn',
    ...env,
    MURMUR_EGRESS_ALLOW: `127.0.0.0/8,::1/128,${env.MURMUR_EGRESS_ALLOW ?? ''}`,
  });
  // A MURMUR_TOKEN of the user's own is the bearer too, as on a server.
  if (settings.singleToken?.token !== secrets.token) return settings;
  const singleToken = { ...settings.singleToken, bearer: secrets.subcommandBearer };
  return { ...settings, singleToken };
}

/** A stack that has lost one of its servers ends, rather than look alive. */
async function supervise<Server extends ServerProcess>(
  life: Lifetime,
  name: string,
  starting: Promise<Server>,
): Promise<Server> {
  const server = await life.own(starting);
  const message = `${name} has stopped: see ${server.logFile}, and start again.`;
  void server.exited.then(() => life.fail(new MurmurError('unavailable', 'unavailable', message)));
  return server;
}
