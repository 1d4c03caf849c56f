import { setTimeout as sleep } from 'node:timers/promises';

/** A Lehmer generator: the same seed gives the same schedule. */
export function generator(seed) {
  let state = (Math.abs(seed) * 7919 + 104_729) % 2_147_483_647;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/**
 * By name. Most are something that is killed and revived, and those may overlap. One with a
 * `script` waits until all is up, and runs alone.
 */
export function faultsOf({ members }, { receiver, provider, ledger, startRun, forgetLostRuns }) {
  const postgres = members.get('postgres');
  const temporal = members.get('temporal');
  const gateways = [members.get('gateway-1'), members.get('gateway-2')];
  return new Map([
    ...members,
    ...Object.entries({ receiver, provider }).map(([name, server]) => [
      name,
      { kill: () => (server.failing = true), revive: () => (server.failing = false) },
    ]),
    ['silence', { kill: postgres.silence, revive: () => undefined }],
    [
      'failover',
      {
        async script() {
          const loss = { from: Infinity, to: Infinity };
          ledger.losses.push(loss);
          await postgres.failOver(loss);
          await forgetLostRuns();
        },
      },
    ],
    [
      // Only the relay's recovery can bring this run to Temporal.
      'unsent-start',
      {
        async script() {
          await temporal.kill();
          await startRun();
          await Promise.all(gateways.map(({ kill }) => kill()));
          await Promise.all([temporal, ...gateways].map(({ revive }) => revive()));
        },
      },
    ],
  ]);
}

/** Deals the faults like cards, so that even a short schedule has each. */
export async function injectFaults(faults, seed, goesOn, counts) {
  const random = generator(seed);
  const down = new Map();
  for (let deck = []; goesOn();) {
    if (deck.length === 0) deck = [...faults.keys()];
    const [name] = deck.splice(Math.floor(random() * deck.length), 1);
    const [pauseMs, downMs] = [1000 + random() * 4000, 200 + random() * 2800];
    const { script, kill, revive } = faults.get(name);
    await Promise.all([sleep(pauseMs), ...(script ? down.values() : [down.get(name)])]);
    await (script ?? kill)();
    counts.set(name, (counts.get(name) ?? 0) + 1);
    if (revive) down.set(name, sleep(downMs).then(revive));
  }
  await Promise.all(down.values());
}
