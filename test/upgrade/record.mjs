// Records what this version stores, with runs in flight, for every later version to open.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { startMurmur } from '../../dist/src/app/start.js';
import { createLog } from '../../dist/src/base/log.js';
import { readSettings } from '../../dist/src/base/settings.js';
import { migrate } from '../../dist/src/db/migrate.js';
import { freePort } from '../../dist/src/embedded/ports.js';
import { startPostgres } from '../../dist/src/embedded/postgres.js';
import { startTemporal } from '../../dist/src/embedded/temporal.js';
import { dumpDatabase } from './dump.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const target = join(root, 'test/fixtures/releases', version);
if (existsSync(target)) throw new Error(`${version} is recorded already: raise the version first.`);

const SECRET_KEY = 'the-key-of-a-recorded-test-database';
const folder = mkdtempSync(join(tmpdir(), 'murmur-record-'));
const postgres = await startPostgres({ folder: join(folder, 'postgres') });
const temporal = await startTemporal({ folder: join(folder, 'temporal') });
const log = createLog('error');
await migrate(postgres.url, log);
const murmur = await startMurmur({
  settings: readSettings({
    DATABASE_URL: postgres.url,
    MURMUR_SECRET_KEY: SECRET_KEY,
    MURMUR_BOOTSTRAP_TOKEN: SECRET_KEY,
    MURMUR_EGRESS_ALLOW: '127.0.0.1/32',
    MURMUR_HISTORY_EVENTS: '40',
  }),
  temporal: { namespace: 'default', connection: { address: temporal.address } },
  log,
  worker: true,
  listen: { host: '127.0.0.1', port: 0 },
});
const { workflow } = new Client({
  connection: await Connection.connect({ address: temporal.address }),
});

let token = SECRET_KEY;
async function call(path, body) {
  const init = body && { method: 'POST', body: JSON.stringify(body) };
  const reply = await fetch(murmur.url + path, {
    ...init,
    headers: { authorization: `Bearer ${token}` },
  });
  if (!reply.ok) throw new Error(`${path}: ${await reply.text()}`);
  return (await reply.json()).data;
}

const publisher = await call('/publishers', { slug: 'recorded', display_name: 'Recorded' });
token = publisher.admin_token.token;
// Nothing listens there, so every webhook stays in retry.
const webhook = `http://127.0.0.1:${await freePort()}/recorded`;
const agentStep = { instructions: 'Answer.', output_schema: { type: 'object' }, max_attempts: 2 };
await call('/pipelines', {
  id: 'recorded',
  initial_input: { type: 'object' },
  subtasks: [
    { id: 'split', ...agentStep, claim_ttl: '2s', spawns: { for_each: 'items', template: 'each' } },
    { id: 'each', ...agentStep, claim_ttl: '1m' },
    {
      id: 'sign-off',
      gate: 'approval',
      instructions: 'Go on?',
      requires: ['each'],
      timeout: '365d',
    },
  ],
  final_output: { composes: ['results: each[*]', 'sign-off.*'], webhook },
});

const pull = (id) => call(`/work/next?run_id=${id}&wait_seconds=10`);
const items = [1, 2, 3, 4, 5, 6];
async function work(id, tasks, pauseMs = 0) {
  for (let n = 0; n < tasks; n++) {
    const { claim, subtask_id, input } = await pull(id);
    await sleep(pauseMs);
    await call(`/work/${claim}/result`, {
      result: subtask_id === 'split' ? { items } : { item: input },
    });
  }
}
const block = async (id) =>
  call(`/work/${(await pull(id)).claim}/tool`, {
    subcommand: 'blocked',
    args: { reason: 'Recorded.' },
  });
const approve = (id) =>
  call(`/work/next?run_id=${id}`).then(() => call(`/v1/runs/${id}/signal`, { action: 'approve' }));

const STORIES = {
  'mid-run': (id) => work(id, 3).then(() => pull(id)),
  'at-a-gate': (id) => work(id, 7),
  'in-webhook-retry': (id) => work(id, 7).then(() => approve(id)),
  'continued-as-new': (id) => work(id, 6, 1100),
  stalled: (id) => pull(id).then(() => pull(id)),
  failed: (id) => block(id).then(() => block(id)),
  cancelled: (id) => work(id, 1).then(() => call(`/v1/runs/${id}/cancel`, {})),
  'cancelled-by-operator': (id) => pull(id).then(() => workflow.getHandle(id).cancel()),
  redelivered: async (id) => {
    await STORIES['in-webhook-retry'](id);
    await sleep(1000);
    await call(`/runs/${id}/webhook/redeliver`, {});
    await sleep(1000);
    await workflow.getHandle(id).cancel();
  },
};
const runs = {};
for (const [name, story] of Object.entries(STORIES)) {
  runs[name] = (await call('/pipelines/recorded/runs', { initial_input: {} })).run_id;
  await story(runs[name]);
}
await sleep(3000);
await murmur.stop();

mkdirSync(join(target, 'histories'), { recursive: true });
for (const [name, id] of Object.entries(runs)) {
  // From the newest execution back through each continue-as-new.
  for (let back = 0, execution; back === 0 || execution; back++) {
    const history = await workflow.getHandle(id, execution).fetchHistory();
    const json = historyToJSON(history)
      .replaceAll(root, '')
      .replaceAll(`@${hostname()}`, '@recorder');
    writeFileSync(
      join(target, 'histories', `${name}.${back}.json`),
      `${JSON.stringify(JSON.parse(json))}\n`,
    );
    execution = history.events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId;
  }
}
writeFileSync(join(target, 'database.sql'), await dumpDatabase(postgres.url));
const manifest = {
  secretKey: SECRET_KEY,
  token,
  signingSecret: publisher.webhook_signing_secret.value,
  webhook,
  items,
  runs,
};
writeFileSync(join(target, 'manifest.json'), `${JSON.stringify(manifest, null, 2)}\n`);
await Promise.all([postgres.stop(), temporal.stop()]);
rmSync(folder, { recursive: true });
console.log(`Recorded ${Object.keys(runs).length} runs of ${version}.`);
process.exit(0);
