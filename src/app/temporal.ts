import { type ClientConnectConfig, loadClientConnectConfig } from '@temporalio/envconfig';
import {
  DefaultLogger,
  makeTelemetryFilterString,
  NativeConnection,
  type NativeConnectionOptions,
  Runtime,
} from '@temporalio/worker';
import { SEARCH_ATTRIBUTES } from '../../workflows/messages.js';
import { MurmurError, messageOf } from '../base/errors.js';
import type { Log } from '../base/log.js';
import type { Environment } from '../base/settings.js';

export interface TemporalTarget {
  namespace: string;
  connection: NativeConnectionOptions;
}

/** What says where Temporal's default config file is. */
const CONFIG_FOLDERS = ['HOME', 'XDG_CONFIG_HOME', 'APPDATA'];

/** From `TEMPORAL_*` and Temporal's own config file, as every Temporal tool reads them. */
export function readTemporalTarget(env: Environment): TemporalTarget {
  let config: ClientConnectConfig;
  try {
    config = loadConfig(env);
  } catch (error) {
    // The lines after the first quote the file, which may hold an API key.
    const cause = messageOf(error).split('\n')[0]!;
    const file = env.TEMPORAL_CONFIG_FILE || 'temporalio/temporal.toml in your config folder';
    const message = `Correct the TEMPORAL_* settings, or ${file}: ${cause}.`;
    throw new MurmurError('invalid', 'bad_setting', message);
  }
  if (!config.connectionOptions.address) {
    const message =
      'Set TEMPORAL_ADDRESS to the host:port of a Temporal server, or TEMPORAL_PROFILE to a ' +
      "profile in Temporal's config file that has an address.";
    throw new MurmurError('invalid', 'bad_setting', message);
  }
  return { namespace: config.namespace ?? 'default', connection: config.connectionOptions };
}

function loadConfig(env: Environment): ClientConnectConfig {
  const overrideEnvVars = Object.fromEntries(
    Object.entries(env).filter(
      ([name, value]) => value && (name.startsWith('TEMPORAL_') || CONFIG_FOLDERS.includes(name)),
    ),
  ) as Record<string, string>;
  try {
    return loadClientConnectConfig({ overrideEnvVars });
  } catch (error) {
    // A service's HOME is often someone else's, and the library trips over a file with no profile.
    const { code = '' } = error as NodeJS.ErrnoException;
    const nothingThere =
      (error as Error).name === 'TypeError' || ['EACCES', 'ENOTDIR'].includes(code);
    if (!nothingThere || env.TEMPORAL_PROFILE || env.TEMPORAL_CONFIG_FILE) throw error;
    return loadClientConnectConfig({ overrideEnvVars, disableFile: true });
  }
}

export interface TemporalLink {
  /** Connects on first use, and tries again on the next use if that fails. */
  connect: () => Promise<NativeConnection>;
  close(): Promise<void>;
}

// A ping that goes unanswered replaces a silent connection, for the client and the worker alike.
// Temporal hangs up on a client that pings more often than every ten seconds.
const KEEP_ALIVE = { interval: '11s', timeout: '5s' } as const;

/** One connection for the client and the worker: that is what lets workflows start eagerly. */
export function linkTemporal(target: TemporalTarget, log: Log): TemporalLink {
  let connection: Promise<NativeConnection> | undefined;
  let closed = false;
  return {
    connect() {
      if (closed) return Promise.reject(new Error('The Temporal connection is closed'));
      installRuntime(log);
      const options = { keepAlive: KEEP_ALIVE, ...target.connection };
      connection ??= NativeConnection.connect(options).catch((error: unknown) => {
        connection = undefined;
        const message = `Temporal at ${target.connection.address} does not answer: start it, or correct the TEMPORAL_* settings.`;
        throw Object.assign(new MurmurError('unavailable', 'unavailable', message), {
          cause: error,
        });
      });
      return connection;
    },
    async close() {
      closed = true;
      await connection?.then((open) => open.close()).catch(() => undefined);
    },
  };
}

const NOT_FOUND = 5;
const KEYWORD = 2;

/** Checks that the namespace exists, and adds our search attributes where we are allowed to. */
export async function prepareNamespace(
  connection: NativeConnection,
  namespace: string,
  log: Log,
): Promise<void> {
  await connection.workflowService.describeNamespace({ namespace }).catch((error: unknown) => {
    if ((error as { code?: number }).code !== NOT_FOUND) return;
    const message = `Temporal has no namespace "${namespace}": create it, or correct TEMPORAL_NAMESPACE.`;
    throw new MurmurError('invalid', 'bad_setting', message);
  });
  try {
    const { operatorService } = connection;
    const { customAttributes } = await operatorService.listSearchAttributes({ namespace });
    const missing = Object.values(SEARCH_ATTRIBUTES).filter((name) => !(name in customAttributes));
    if (missing.length === 0) return;
    const searchAttributes = Object.fromEntries(missing.map((name) => [name, KEYWORD]));
    await operatorService.addSearchAttributes({ namespace, searchAttributes });
  } catch (err) {
    log.debug({ err }, 'Could not add our search attributes');
  }
}

let runtimeInstalled = false;

/** Sends the SDK's log to ours, and leaves signals to the command. Once per process. */
function installRuntime(log: Log): void {
  if (runtimeInstalled) return;
  runtimeInstalled = true;
  const logger = new DefaultLogger('WARN', ({ level, message, meta = {} }) => {
    const { workflowId, error, sdkComponent } = meta as Record<string, unknown>;
    // A failed run and a refused webhook are outcomes, which we report ourselves.
    const expected = message === 'Workflow failed' || message === 'Activity failed';
    const fields = { run_id: workflowId, error: error && messageOf(error), temporal: sdkComponent };
    log[expected ? 'debug' : level === 'ERROR' ? 'error' : 'warn'](fields, message);
  });
  const filter = makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' });
  try {
    Runtime.install({
      logger,
      shutdownSignals: [],
      telemetryOptions: { logging: { filter, forward: {} } },
    });
  } catch (err) {
    log.debug({ err }, 'The Temporal runtime was set up by someone else');
  }
}
