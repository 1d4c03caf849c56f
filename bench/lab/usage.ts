import type { Lab } from './lab.js';
import { cpuMs } from './proc.js';
import type { System } from './systems.js';

/** CPU milliseconds: of the system's own process, the two servers, and the benchmark itself. */
export type CpuUse = Record<'system' | 'temporal' | 'postgres' | 'driver', number>;

/** Returns the function that tells what has been used since this call. */
export function meterCpu({ servers }: Lab, system: System): () => CpuUse {
  const read = (): CpuUse => ({
    system: cpuMs(system.pid),
    temporal: servers.temporalMs(),
    postgres: servers.postgresMs(),
    driver: cpuMs(process.pid),
  });
  const before = read();
  return () => {
    const now = read();
    for (const part of Object.keys(now) as (keyof CpuUse)[]) now[part] -= before[part];
    return now;
  };
}
