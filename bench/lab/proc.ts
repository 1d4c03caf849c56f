// What processes use, as Linux reports it in /proc.
import { readdirSync, readFileSync } from 'node:fs';

// /proc counts in hundredths of a second on every common architecture.
const TICK_MS = 10;

interface Stat {
  parent: number;
  ownMs: number;
  /** Of children that have ended. */
  reapedMs: number;
}

function statOf(pid: number): Stat {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .map(Number);
  const ms = (at: number): number => (fields[at]! + fields[at + 1]!) * TICK_MS;
  return { parent: fields[1]!, ownMs: ms(11), reapedMs: ms(13) };
}

function childrenOf(pid: number): Stat[] {
  return readdirSync('/proc')
    .filter((entry) => /^\d+$/.test(entry))
    .flatMap((entry) => {
      try {
        return [statOf(Number(entry))];
      } catch {
        // It ended between the listing and the read.
        return [];
      }
    })
    .filter(({ parent }) => parent === pid);
}

/** Of all its threads. */
export function cpuMs(pid: number): number {
  return statOf(pid).ownMs;
}

/** With its children, living or not: Postgres has one for each connection. */
export function familyCpuMs(pid: number): number {
  const { ownMs, reapedMs } = statOf(pid);
  return childrenOf(pid).reduce((sum, child) => sum + child.ownMs, ownMs + reapedMs);
}

/** Resident memory, in millions of bytes. */
export function memoryMb(pid: number): { now: number; peak: number } {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const read = (field: string): number =>
    (Number(new RegExp(`${field}:\\s+(\\d+) kB`).exec(status)![1]) * 1024) / 1e6;
  return { now: read('VmRSS'), peak: read('VmHWM') };
}
