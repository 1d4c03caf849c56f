import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { SEARCH_ATTRIBUTES } from '../../workflows/messages.js';
import { freePort, LOOPBACK } from './ports.js';
import { type ServerProcess, startServer, stopLeftover } from './server-process.js';
import { findTemporal } from './temporal-binary.js';

export interface TemporalOptions {
  folder: string;
  port?: number;
  /** Without it there is no Web UI. */
  uiPort?: number;
  /** Made beside `default`. */
  namespace?: string;
  /** Further settings of the server, by their names in Temporal's dynamic config. */
  dynamicConfig?: Record<string, unknown>;
  /** Never waits for the disk. The data outlasts a killed server, but not a power cut. */
  throwaway?: boolean;
}

export interface EmbeddedTemporal extends ServerProcess {
  address: string;
  port: number;
  uiUrl: string | undefined;
}

// The default limits share a cluster out among tenants. Here the machine is the only limit.
const RATE_LIMITS = [
  'frontend.rps',
  'frontend.namespaceRPS',
  'frontend.namespaceRPS.visibility',
  'frontend.persistenceMaxQPS',
  'history.rps',
  'history.persistenceMaxQPS',
  'matching.rps',
  'matching.persistenceMaxQPS',
];

const DYNAMIC_CONFIG = {
  // On by default in the server that we fetch, but not in every one that PATH may hold.
  'system.enableEagerWorkflowStart': true,
  'system.enableActivityEagerExecution': true,
  'frontend.enableServerVersionCheck': false,
  ...Object.fromEntries(RATE_LIMITS.map((name) => [name, 100_000])),
};

/** To restart it, after `stop()` or `kill -9`, call this again with the same folder and port. */
export async function startTemporal(options: TemporalOptions): Promise<EmbeddedTemporal> {
  const { uiPort, namespace = 'default' } = options;
  const folder = resolve(options.folder);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  await stopLeftover(folder);
  const command = await findTemporal(process.env, console.error);
  const port = options.port ?? (await freePort());
  const server = await startServer({
    name: 'Temporal',
    folder,
    command,
    args: [
      ...['server', 'start-dev', `--ip=${LOOPBACK}`, `--port=${port}`, '--log-level=error'],
      // A relative name, because the server puts it into a URL without escaping it.
      ...['--db-filename=temporal.db', '--sqlite-pragma=journal_mode=WAL'],
      ...(options.throwaway ? ['--sqlite-pragma=synchronous=OFF'] : []),
      ...(namespace === 'default' ? [] : [`--namespace=${namespace}`]),
      ...(uiPort === undefined ? ['--headless'] : uiArgs(command, uiPort)),
      ...Object.values(SEARCH_ATTRIBUTES).map((name) => `--search-attribute=${name}=Keyword`),
      ...Object.entries({ ...DYNAMIC_CONFIG, ...options.dynamicConfig }).map(
        ([key, to]) => `--dynamic-config-value=${key}=${JSON.stringify(to)}`,
      ),
    ],
    // The user's TEMPORAL_* settings and config files are about other servers.
    options: {
      cwd: folder,
      env: { PATH: process.env.PATH, HOME: process.env.HOME, TEMPORAL_VERSION_CHECK_DISABLED: '1' },
    },
    ready: /Server:\s+\S+:\d+/,
  });
  const uiUrl = uiPort === undefined ? undefined : `http://${LOOPBACK}:${uiPort}`;
  return { ...server, port, address: `${LOOPBACK}:${port}`, uiUrl };
}

function uiArgs(command: string, port: number): string[] {
  // Older CLIs have no news feed, and refuse the flag.
  const noNews = '--ui-disable-news-fetch';
  const help = String(spawnSync(command, ['server', 'start-dev', '--help']).stdout);
  return [`--ui-port=${port}`, ...(help.includes(noNews) ? [noNews] : [])];
}
