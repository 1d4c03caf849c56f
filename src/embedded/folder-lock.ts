import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { MurmurError } from '../base/errors.js';
import { isRunning, readPidFile, writePidFile } from './pid-file.js';

/**
 * Claims a data folder for this process, and returns the function that gives it up. Each process
 * writes its claim before it looks for others, so two that start together never both get it.
 */
export function lockFolder(folder: string): () => void {
  const claims = join(folder, 'lock');
  mkdirSync(claims, { recursive: true });
  const ours = `${process.pid}.pid`;
  const release = (name = ours): void => rmSync(join(claims, name), { force: true });
  writePidFile(join(claims, ours), process.pid);
  for (const name of readdirSync(claims)) {
    if (name === ours || !name.endsWith('.pid')) continue;
    const holder = readPidFile(join(claims, name));
    if (holder && isRunning(holder)) {
      release();
      const message =
        `Another murmur dev (pid ${holder.pid}) is using ${folder}: ` +
        'stop it, or choose another folder with --data-dir.';
      throw new MurmurError('conflict', 'folder_in_use', message);
    }
    release(name);
  }
  return () => release();
}
