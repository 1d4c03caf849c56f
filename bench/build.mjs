// Installs the baselines' own dependencies when the lock file has changed, and compiles bench/.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const bench = fileURLToPath(new URL('.', import.meta.url));
const changedAt = (file) => statSync(join(bench, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command, ...args) {
  try {
    // Standard output is kept for the report.
    execFileSync(command, args, { cwd: bench, stdio: ['ignore', 2, 2] });
  } catch {
    process.exit(1);
  }
}

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  run('npm', 'ci', '--prefix', bench, '--ignore-scripts', '--no-audit', '--no-fund');
}
run(
  process.execPath,
  createRequire(import.meta.url).resolve('typescript/bin/tsc'),
  '--incremental',
);
