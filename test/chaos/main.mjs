// npm run chaos -- [--short] [--seed N] [--runs N] [--faults N] [--without-relay-recovery]
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { audit } from './audit.mjs';
import { startCluster } from './cluster.mjs';
import {
  createCaller,
  createLedger,
  definition,
  resultsOf,
  runAgent,
  startReceiver,
} from './load.mjs';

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
const FAULTS = Number(flags.faults ?? (flags.short ? 7 : 56));
const IN_FLIGHT = 60;
const AGENTS = 8;
const LOAD_LIMIT_MS = 60_000 + RUNS * 400 + FAULTS * 5000;
const SETTLE_LIMIT_MS = 120_000;

/** A Lehmer generator: the same seed gives the same schedule. */
function generator(seed) {
  let state = (Math.abs(seed) * 7919 + 104_729) % 2_147_483_647;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** Deals the targets like cards, so that even a short schedule hits each. Faults may overlap. */
async function injectFaults(targets, goesOn, counts) {
  const random = generator(Number(flags.seed));
  const down = new Map();
  for (let deck = []; goesOn();) {
    if (deck.length === 0) deck = [...targets.keys()];
    const [name] = deck.splice(Math.floor(random() * deck.length), 1);
    const [pauseMs, downMs] = [1000 + random() * 4000, 200 + random() * 2800];
    await Promise.all([sleep(pauseMs), down.get(name)]);
    const target = targets.get(name);
    await target.kill();
    counts.set(name, (counts.get(name) ?? 0) + 1);
    down.set(name, sleep(downMs).then(target.revive));
  }
  await Promise.all(down.values());
}

async function main(cluster, bootstrapToken) {
  const ledger = createLedger();
  const stop = new AbortController();
  const call = createCaller(cluster.gateways, ledger, stop.signal);
  const limit = setTimeout(
    () => stop.abort(new Error('Out of time.')),
    LOAD_LIMIT_MS + 2 * SETTLE_LIMIT_MS,
  );
  const { data: publisher } = await call(bootstrapToken, 'POST', '/publishers', {
    slug: 'chaos',
    display_name: 'Chaos',
  });
  const { token } = publisher.admin_token;
  const receiver = await startReceiver(ledger, publisher.webhook_signing_secret.value);
  await call(token, 'POST', '/pipelines', definition(receiver.url));
  const agents = Promise.allSettled(
    Array.from({ length: AGENTS }, (_, n) => runAgent(call, token, ledger, generator(n))),
  );

  const began = Date.now();
  const counts = new Map();
  const faultCount = () => [...counts.values()].reduce((sum, count) => sum + count, 0);
  const goesOn = () =>
    (ledger.runs.size < RUNS || faultCount() < FAULTS) && Date.now() - began < LOAD_LIMIT_MS;
  const undelivered = () => ledger.runs.size - ledger.deliveries.size;
  const publish = async () => {
    while (goesOn()) {
      if (undelivered() < IN_FLIGHT) {
        const key = { 'idempotency-key': randomUUID() };
        resultsOf(
          ledger,
          (await call(token, 'POST', '/pipelines/chaos/runs', { initial_input: {} }, key)).run_id,
        );
      }
      await sleep(50);
    }
  };
  const outage = {
    kill: () => (receiver.failing = true),
    revive: () => (receiver.failing = false),
  };
  await Promise.all([
    publish(),
    injectFaults(new Map([...cluster.members, ['receiver', outage]]), goesOn, counts),
  ]);

  const calm = Date.now();
  while (undelivered() > 0 && Date.now() - calm < SETTLE_LIMIT_MS) await sleep(200);
  const settleSeconds = Math.round((Date.now() - calm) / 1000);
  // An agent may still be waiting to hear that its last result was accepted.
  await sleep(2000);
  const faults = await audit(ledger, (path) => call(token, 'GET', path));
  if (ledger.runs.size < RUNS || faultCount() < FAULTS)
    faults.push('Too few runs or faults in the time allowed.');
  stop.abort();
  clearTimeout(limit);
  await agents;

  const results = [...ledger.runs.values()].reduce((sum, { size }) => sum + size, 0);
  const repeated = [...ledger.deliveries.values()].filter(({ length }) => length > 1).length;
  const byTarget = [...counts].sort().map(([name, count]) => `${name} ${count}`);
  console.log(
    `Seed ${flags.seed}: ${faultCount()} faults in ${Math.round((calm - began) / 1000)} s (${byTarget.join(', ')}).`,
  );
  console.log(
    `${ledger.runs.size} runs and ${results} results acknowledged; ${ledger.deliveries.size} outputs delivered, ${repeated} more than once, the last ${settleSeconds} s after the faults ended.`,
  );
  return faults;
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
    ? 'Nothing was lost.'
    : `${faults.length} faults found; the logs are in ${folder}.`,
);
if (faults.length === 0) rmSync(folder, { recursive: true });
process.exit(faults.length === 0 ? 0 : 1);
