// npm run chaos -- [--short] [--seed N] [--runs N] [--faults N] [--without-relay-recovery]
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Client, Connection } from '@temporalio/client';
import { audit } from './audit.mjs';
import { startCluster } from './cluster.mjs';
import { faultsOf, generator, injectFaults } from './faults.mjs';
import { HOSTED, hostedConfig, nextCall, startEndpoint } from './hosted.mjs';
import { createLedger, entryOf, mayBeLostWhole } from './ledger.mjs';
import { createCaller, definitions, runAgent, startReceiver } from './load.mjs';
import { FAN_OUT } from './memory.mjs';
import { startProvider } from './provider.mjs';
import { ROWS, runApprover } from './rows.mjs';

const { values: flags } = parseArgs({
  options: {
    short: { type: 'boolean' },
    seed: { type: 'string', default: '1' },
    runs: { type: 'string' },
    faults: { type: 'string' },
    'without-relay-recovery': { type: 'boolean' },
  },
});
const RUNS = Number(flags.runs ?? (flags.short ? 60 : 1000));
const FAULTS = Number(flags.faults ?? (flags.short ? 11 : 60));
const IN_FLIGHT = 60;
const AGENTS = 8;
const LOAD_LIMIT_MS = 60_000 + RUNS * 400 + FAULTS * 10_000;
const SETTLE_LIMIT_MS = 60_000;

async function main(cluster, bootstrapToken) {
  const ledger = createLedger();
  const stop = new AbortController();
  const call = createCaller(cluster.gateways, ledger, stop.signal);
  const limit = setTimeout(
    () => stop.abort(new Error('Out of time.')),
    LOAD_LIMIT_MS + 4 * SETTLE_LIMIT_MS,
  );
  const { data: publisher } = await call(bootstrapToken, 'POST', '/publishers', {
    slug: 'chaos',
    display_name: 'Chaos',
  });
  const { token } = publisher.admin_token;
  const receiver = await startReceiver(ledger, publisher.webhook_signing_secret.value);
  const provider = await startProvider((messages) => nextCall(ledger, messages), generator(AGENTS));
  for (const [kind, item] of Object.entries(hostedConfig(provider.url)))
    await call(token, 'PUT', `/v1/config/${kind}/${item.id}`, item);
  for (const definition of definitions(receiver.url, await startEndpoint(ledger)))
    await call(token, 'POST', '/pipelines', definition);
  const agents = Promise.allSettled([
    ...Array.from({ length: AGENTS }, (_, n) => runAgent(call, token, ledger, generator(n))),
    runApprover(call, token, ledger),
  ]);

  const began = Date.now();
  const counts = new Map();
  const faultCount = () => [...counts.values()].reduce((sum, count) => sum + count, 0);
  const goesOn = () =>
    (ledger.runs.size < RUNS || faultCount() < FAULTS) && Date.now() - began < LOAD_LIMIT_MS;
  const undelivered = () =>
    [...ledger.runs.values()].filter(({ deliveries }) => deliveries.length === 0).length;
  const get = (path) => call(token, 'GET', path);
  let started = 0;
  const startRun = async () => {
    const pipeline = [ROWS, FAN_OUT, HOSTED][started++ % 3];
    const [asked, key] = [Date.now(), { 'idempotency-key': randomUUID() }];
    const { run_id } = await call(
      token,
      'POST',
      `/pipelines/${pipeline}/runs`,
      { initial_input: {} },
      key,
    );
    entryOf(ledger, run_id).start = { pipeline, asked, at: Date.now() };
  };
  const lostRuns = new Set();
  const forgetLostRuns = async () => {
    for (const [runId, entry] of ledger.runs) {
      if (!mayBeLostWhole(ledger, entry) || (await get(`/runs/${runId}`))) continue;
      ledger.runs.delete(runId);
      lostRuns.add(runId);
    }
  };
  const publish = async () => {
    for (; goesOn(); await sleep(50)) if (undelivered() < IN_FLIGHT) await startRun();
  };
  const schedule = faultsOf(cluster, { receiver, provider, ledger, startRun, forgetLostRuns });
  await Promise.all([publish(), injectFaults(schedule, Number(flags.seed), goesOn, counts)]);

  const calm = Date.now();
  let left;
  do {
    await sleep(500);
    await forgetLostRuns();
    left = await whatIsLeft(cluster, get);
  } while (left && Date.now() - calm < SETTLE_LIMIT_MS);
  const settleSeconds = Math.round((Date.now() - calm) / 1000);
  // An agent may still be waiting to hear that its last result was accepted.
  await sleep(2000);
  const { faults, lostResults, remembered } = await audit(ledger, get);
  if (left) faults.unshift(`A minute after the last fault, ${left}.`);
  if (ledger.runs.size < RUNS || faultCount() < FAULTS)
    faults.push('Too few runs or faults in the time allowed.');
  stop.abort();
  clearTimeout(limit);
  await agents;

  const entries = [...ledger.runs.values()];
  const results = entries.reduce((sum, { results }) => sum + results.length, 0);
  const repeated = entries.filter(({ deliveries }) => deliveries.length > 1).length;
  const byTarget = [...counts].sort().map(([name, count]) => `${name} ${count}`);
  console.log(
    `Seed ${flags.seed}: ${faultCount()} faults in ${Math.round((calm - began) / 1000)} s (${byTarget.join(', ')}).`,
  );
  console.log(
    `${entries.length} runs and ${results} results acknowledged; ${entries.length - undelivered()} outputs delivered, ${repeated} more than once. Settling took ${settleSeconds} s.`,
  );
  const charges = entries.flatMap((entry) => entry.charges);
  const told = charges.filter((it) => it.told === 'outcome_unknown').length;
  console.log(
    `Hosted agents sent ${charges.length} subcommands, ${told} of them after being told of an unknown outcome.`,
  );
  console.log(
    `${remembered} runs left items of memory, and tasks searched it ${ledger.searches.length} times.`,
  );
  console.log(
    `The failovers' last seconds held ${lostRuns.size} more runs, and ${lostResults} results that were worked again.`,
  );
  return faults;
}

/** Undefined once every run has ended, no workflow is left and the gateways say that all is well. */
async function whatIsLeft({ gateways, temporalAddress }, get) {
  for (const status of ['queued', 'running', 'stalled']) {
    const { total } = await get(`/v1/runs?limit=1&status=${status}`);
    if (total > 0) return `${total} runs are ${status}`;
  }
  const inbox = await get('/v1/decisions?limit=1');
  if (inbox.total > 0) return `${inbox.total} questions of ended runs are listed`;
  for (const url of gateways) {
    const reply = await fetch(`${url}/health/deps`).catch(() => undefined);
    if (!reply?.ok) return `/health/deps says ${await reply?.text()}`;
  }
  const connection = await Connection.connect({ address: temporalAddress });
  const { count } = await new Client({ connection }).workflow
    .count(`ExecutionStatus = 'Running'`)
    .finally(() => connection.close());
  return count > 0 ? `${count} workflows are running` : undefined;
}

/** An outage is a warning. An error is something that we did not foresee. */
function loggedErrors(folder) {
  return readdirSync(folder)
    .filter((name) => name.endsWith('.log'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').split('\n'))
    .filter((line) => /^\{"level":"(error|fatal)"(?!.*"temporal":)|^Node\.js v/.test(line))
    .map((line) => `Logged: ${line.slice(0, 300)}`);
}

const folder = mkdtempSync(join(tmpdir(), 'murmur-chaos-'));
const bootstrapToken = randomUUID();
const preload = fileURLToPath(new URL('no-relay-recovery.cjs', import.meta.url));
const cluster = await startCluster({
  folder,
  nodeArgs: flags['without-relay-recovery'] ? ['--require', preload] : [],
  settings: {
    MURMUR_SECRET_KEY: randomUUID(),
    MURMUR_BOOTSTRAP_TOKEN: bootstrapToken,
    MURMUR_EGRESS_ALLOW: '127.0.0.1/32',
    MURMUR_WEBHOOK_FIRST_RETRY: '1s',
    MURMUR_HOSTED_LEASE: '5s',
  },
});
for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => cluster.stop().then(() => process.exit(1)));
const faults = await main(cluster, bootstrapToken)
  .catch((error) => [error.stack])
  .finally(cluster.stop);
faults.push(...loggedErrors(folder));
for (const fault of faults.slice(0, 20)) console.error(fault);
console.log(
  faults.length === 0
    ? 'Nothing else was lost.'
    : `${faults.length} faults found; the logs are in ${folder}.`,
);
if (faults.length === 0) rmSync(folder, { recursive: true });
process.exit(faults.length === 0 ? 0 : 1);
