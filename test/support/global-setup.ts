import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';

const root = join(__dirname, '..', '..');
const TEMPLATE = 'murmur_template';
// These only guard against a power cut, which the tests' data need not survive.
const THROWAWAY = ['fsync = off', 'full_page_writes = off'];

/** One Postgres and one Temporal for the whole jest run, on ports and in a folder of their own. */
export default async function globalSetup(_, { globals }) {
  const build = [join(root, 'scripts/build.mjs'), ...(globals.IN_BROWSER ? [] : ['--no-console'])];
  execFileSync(process.execPath, build, { stdio: 'inherit' });
  // Jest does not map `.js` imports to sources here, so this takes what has just been built.
  const built = createRequire(join(root, 'dist/src/'));
  const folder = mkdtempSync(join(tmpdir(), 'murmur-test-'));
  const starting = [
    built('./embedded/postgres.js').startPostgres({ folder: join(folder, 'postgres') }),
    built('./embedded/temporal.js').startTemporal({
      folder: join(folder, 'temporal'),
      throwaway: true,
    }),
  ];
  globalThis.stopTestServers = async () => {
    await Promise.allSettled(starting.map(async (server) => (await server).stop()));
    rmSync(folder, { recursive: true, force: true });
  };

  try {
    const [postgres, temporal] = await Promise.all(starting);
    const admin = new pg.Client(postgres.url);
    await admin.connect();
    try {
      for (const setting of THROWAWAY) await admin.query(`alter system set ${setting}`);
      await admin.query('select pg_reload_conf()');
      await admin.query(`create database ${TEMPLATE}`);
    } finally {
      await admin.end();
    }
    const templateUrl = new URL(`/${TEMPLATE}`, postgres.url).href;
    await built('./db/migrate.js').migrate(templateUrl, built('./base/log.js').createLog('error'));
    process.env.TEST_POSTGRES_URL = postgres.url;
    process.env.TEST_TEMPLATE_DATABASE = TEMPLATE;
    process.env.TEST_TEMPORAL_ADDRESS = temporal.address;
  } catch (error) {
    await globalThis.stopTestServers();
    throw error;
  }
}
