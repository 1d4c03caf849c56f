// Postgres behind one address, as a managed service has it: it can crash, fall silent or fail over.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { freePort } from '../../dist/src/embedded/ports.js';
import { startPostgres } from '../../dist/src/embedded/postgres.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';

const LOST_MS = 1000;

export async function startDatabase(folder) {
  let servers = 0;
  const nextPlace = async () => ({
    folder: join(folder, `postgres-${++servers}`),
    port: await freePort(),
  });
  let place = await nextPlace();
  let primary = await startPostgres(place);
  fs.appendFileSync(
    join(place.folder, 'data/pg_hba.conf'),
    'host replication all 127.0.0.1/32 scram-sha-256\n',
  );
  await withClient(primary.url, (ask) => ask('select pg_reload_conf()'));
  const address = await startTcpProxy(primary.port);
  const kill = () => (killWithChildren(primary.pid), primary.exited);

  return {
    url: address.url(primary.url),
    kill,
    revive: async () => void (primary = await startPostgres(place)),
    silence: () => address.silence(),
    stop: () => address.close().then(primary.stop),

    /**
     * Promotes a standby that lacks the last second of commits. What was acknowledged between
     * `loss.from` and `loss.to` may be gone; both are set as they become known.
     */
    async failOver(loss) {
      const next = await nextPlace();
      const link = await startTcpProxy(primary.port);
      await copyForStandby(primary.url, link.url(primary.url), place.folder, next.folder);
      // It counts as started only once it takes writes.
      const promoted = startPostgres(next);
      const standbyUrl = Object.assign(new URL(primary.url), { port: next.port }).href;
      await hasReplayed(standbyUrl, primary.url);
      loss.from = Date.now();
      await hasReplayed(standbyUrl, primary.url);
      link.refuse();
      await sleep(LOST_MS);
      await kill();
      loss.to = Date.now();
      await withClient(standbyUrl, (ask) => ask('select pg_promote()'));
      fs.rmSync(place.folder, { recursive: true });
      [place, primary] = [next, await promoted];
      address.switchTo(primary.port);
      await link.close();
    },
  };
}

async function withClient(url, work) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  return work(async (text) => (await client.query(text)).rows[0]).finally(() => client.end());
}

/** A base backup by hand, since the embedded Postgres comes without pg_basebackup. */
function copyForStandby(url, linkUrl, from, to) {
  return withClient(url, async (ask) => {
    await ask(`select pg_create_physical_replication_slot('standby', true)`);
    await ask(`select pg_backup_start('standby', true)`);
    // Files come and go during the copy, which replaying the log puts right.
    spawnSync('cp', ['-a', from, to]);
    const { labelfile } = await ask('select * from pg_backup_stop(false)');
    const data = join(to, 'data');
    const segments = fs
      .readdirSync(join(data, 'pg_wal'))
      .filter((name) => /^[0-9A-F]{24}$/.test(name));
    for (const name of [
      '../server.pid',
      'postmaster.pid',
      'pg_replslot/standby',
      ...segments.map((it) => `pg_wal/${it}`),
    ]) {
      fs.rmSync(join(data, name), { recursive: true, force: true });
    }
    const { uid, gid } = fs.statSync(data);
    const files = {
      backup_label: labelfile,
      'standby.signal': '',
      'postgresql.auto.conf': `primary_conninfo = '${linkUrl}'\nprimary_slot_name = 'standby'\n`,
    };
    for (const [name, text] of Object.entries(files)) {
      fs.writeFileSync(join(data, name), text);
      fs.chownSync(join(data, name), uid, gid);
    }
  });
}

async function hasReplayed(standbyUrl, primaryUrl) {
  const { lsn } = await withClient(primaryUrl, (ask) =>
    ask('select pg_current_wal_flush_lsn() as lsn'),
  );
  const check = (ask) => ask(`select pg_last_wal_replay_lsn() >= '${lsn}' as has`);
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    if ((await withClient(standbyUrl, check).catch(() => undefined))?.has) return;
  }
  throw new Error('The standby did not catch up.');
}

/** Sessions outlive a killed postmaster long enough to finish their commits. A crash does not wait. */
function killWithChildren(pid) {
  process.kill(pid, 'SIGSTOP');
  const children = String(execFileSync('pgrep', ['-P', String(pid)]))
    .split('\n')
    .filter(Boolean);
  for (const each of [...children.map(Number), pid]) process.kill(each, 'SIGKILL');
}
