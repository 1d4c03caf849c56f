import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createLog } from '../../src/base/log.js';
import { packageRoot } from '../../src/base/package-root.js';
import { openDatabase } from '../../src/db/database.js';
import { openNotifications } from '../../src/db/notifications.js';
import { query } from './stack.js';

export const POSTGRES_PORT = Number(new URL(process.env.TEST_POSTGRES_URL).port);

export const admin = (text, values?) => query(process.env.TEST_POSTGRES_URL, text, values);

/** An empty database, and a role of the same name that has no rights in it yet. */
export async function emptyDatabase() {
  const name = `test_${randomBytes(8).toString('hex')}`;
  await admin(`create database ${name}`);
  await admin(`create user ${name} password 'made-up'`);
  const url = Object.assign(new URL(process.env.TEST_POSTGRES_URL), { pathname: name }).href;
  const roleUrl = Object.assign(new URL(url), { username: name, password: 'made-up' }).href;
  return { name, url, roleUrl, sql: (text, values?) => query(url, text, values) };
}

/** The connections of one process, and nothing else of it. */
export async function connections(url, size = 5) {
  const logs = [];
  const log = createLog('info', { write: (line) => logs.push(JSON.parse(line).msg) });
  const db = openDatabase(url, size, log);
  const notifications = await openNotifications(db, log);
  return { db, notifications, logs, close: () => notifications.close().then(() => db.close()) };
}

/** Migrates as the commands do. In a process, since jest cannot load the migrator. */
export async function migrateAside(url) {
  const script = `
    require('./cli/service/database.js')
      .migrateDatabase(process.argv[1], require('./base/log.js').createLog('silent'))
      .catch((error) => console.log(error.message))`;
  const cwd = join(packageRoot, 'dist/src');
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script, url], { cwd });
  if (stdout) throw new Error(stdout.trim());
}
