import type { Surroundings } from './connect.js';
import type { OwnServer } from './own-server.js';
import type { ServerPlan } from './plan.js';
import { startServer } from './server.js';

export interface OwnServers {
  servers: OwnServer[];
  stop(): Promise<void>;
}

/** Starts all or none. */
export async function startServers(plans: ServerPlan[], around: Surroundings): Promise<OwnServers> {
  const failed = new AbortController();
  const signal = AbortSignal.any([around.signal, failed.signal]);
  const started = await Promise.all(
    plans.map((plan) =>
      startServer(plan, { ...around, signal }).catch((error: unknown) => void failed.abort(error)),
    ),
  );
  const servers = started.filter((server) => server !== undefined);
  const stop = async (): Promise<void> => void (await Promise.all(servers.map((it) => it.stop())));
  if (signal.aborted) await stop();
  signal.throwIfAborted();

  // A name that a server gave itself gives way to the user's, and to the gateway's.
  const taken = new Set(['murmur', ...plans.map(({ name }) => name)]);
  for (const server of servers.filter((_, at) => plans[at]!.name === undefined)) {
    const wanted = server.name;
    for (let number = 2; taken.has(server.name); number++) server.name = `${wanted}-${number}`;
    taken.add(server.name);
  }
  return { servers, stop };
}
