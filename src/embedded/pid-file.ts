import { spawnSync } from 'node:child_process';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';

/** A pid alone may have passed to another program, which must never be taken for ours. */
export interface ProcessRecord {
  pid: number;
  started: string | undefined;
}

export function processRecord(pid: number): ProcessRecord {
  return { pid, started: startOf(pid) };
}

export function writePidFile(file: string, pid: number): void {
  writeFileSync(`${file}.new`, JSON.stringify(processRecord(pid)));
  renameSync(`${file}.new`, file);
}

export function readPidFile(file: string): ProcessRecord | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8')) as ProcessRecord;
  } catch {
    return undefined;
  }
}

export function isRunning({ pid, started }: ProcessRecord): boolean {
  return started !== undefined && startOf(pid) === started;
}

/** When the process began; undefined once it has ended, even if nobody has reaped it. */
function startOf(pid: number): string | undefined {
  if (process.platform !== 'linux') {
    const env = { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC' };
    const ps = spawnSync('ps', ['-o', 'state=,lstart=', '-p', String(pid)], { env });
    return /^\s*[^Z\s]\S*\s+(.+)/.exec(String(ps.stdout))?.[1];
  }
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return fields[0] === 'Z' ? undefined : `${boot}:${fields[19]}`;
  } catch {
    return undefined;
  }
}
