// npm run test:hosts -- [a pattern for the names of the checks to run]
// Installs the real hosts, and runs checks.mjs where they can reach no network, no login and no
// setting of this machine. It needs Linux, with `unshare` and `ip`.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findOnPath } from '../../dist/src/base/programs.js';
import { findTemporal } from '../../dist/src/embedded/temporal-binary.js';

const VERSIONS = {
  '@anthropic-ai/claude-code': '2.1.328',
  '@openai/codex': '0.169.0',
  '@google/gemini-cli': '0.61.0',
};
// All that is on PATH besides the hosts, so that no host of this machine's own can be started.
const TOOLS = ['sh', 'bash', 'ps', 'id', 'ip', 'kill', 'unshare'];

function install() {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'murmur');
  const folder = join(cache, `hosts-${Object.values(VERSIONS).join('-')}`);
  const done = join(folder, 'installed');
  if (!existsSync(done)) {
    console.error(`Installing the hosts into ${folder}; this happens once.`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies: VERSIONS }));
    const flags = ['--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', ...flags], { cwd: folder, stdio: 'inherit' });
    writeFileSync(done, '');
  }
  const modules = join(folder, 'node_modules');
  const programs = {
    // Its install script, which was not run, only puts this file in place.
    claude: join(modules, `@anthropic-ai/claude-code-linux-${process.arch}/claude`),
    codex: join(modules, '.bin/codex'),
    gemini: join(modules, '.bin/gemini'),
    node: process.execPath,
    ...Object.fromEntries(TOOLS.map((name) => [name, systemTool(name)])),
  };
  const bin = join(folder, 'bin');
  rmSync(bin, { recursive: true, force: true });
  mkdirSync(bin);
  for (const [name, path] of Object.entries(programs)) symlinkSync(path, join(bin, name));
  return bin;
}

function systemTool(name) {
  const path = findOnPath(name, `${process.env.PATH}:/usr/sbin:/sbin`);
  return path ?? refuse(`there is no \`${name}\` here`);
}

function refuse(why) {
  console.error(`The hosts were not run, since they cannot be isolated: ${why}.`);
  process.exit(1);
}

// Whoever is not root needs a user namespace too, in order to bring loopback up.
const namespaces = process.getuid() === 0 ? ['-n'] : ['-n', '--map-current-user', '--keep-caps'];
const isolate = [...namespaces, systemTool('sh'), '-c', 'ip link set lo up && exec "$@"', 'sh'];
const trial = spawnSync(systemTool('unshare'), [...namespaces, systemTool('ip'), 'link']);
if (trial.status !== 0) refuse(String(trial.stderr).trim());

const env = { PATH: install(), TEMPORAL_CLI_PATH: await findTemporal(process.env, console.error) };
const checks = fileURLToPath(new URL('checks.mjs', import.meta.url));
const only = process.argv.slice(2).map((pattern) => `--test-name-pattern=${pattern}`);
const node = ['node', '--test-reporter=spec', ...only, checks];
process.exitCode =
  spawnSync('unshare', [...isolate, ...node], { env, stdio: 'inherit' }).status ?? 1;
