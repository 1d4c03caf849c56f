// A user with an empty home, made-up keys, and hosts that talk to a scripted model.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { networkInterfaces, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startModel } from './model.mjs';

assert.deepEqual(
  [Object.keys(networkInterfaces()), process.env.HOME],
  [['lo'], undefined],
  'Hosts run only in isolation: use `npm run test:hosts`.',
);

export const KEY = 'sk-made-up-0f3a9c71d2e84b56';

const MURMUR = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
const LIMIT_MS = 180_000;
const QUIET = {
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  DISABLE_AUTOUPDATER: '1',
  DISABLE_ERROR_REPORTING: '1',
  DISABLE_TELEMETRY: '1',
  GEMINI_TELEMETRY_ENABLED: 'false',
};
const QUIET_GEMINI = {
  general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
  privacy: { usageStatisticsEnabled: false },
};

/** Everything goes when the test `t` ends. */
export async function newUser(t, script, { loggedIn = true } = {}) {
  const model = await startModel(script);
  const home = mkdtempSync(join(tmpdir(), 'murmur-hosts-'));
  const keys = { ANTHROPIC_API_KEY: KEY, CODEX_API_KEY: KEY, GEMINI_API_KEY: KEY };
  const env = {
    ...process.env,
    ...QUIET,
    ...(loggedIn && keys),
    HOME: home,
    ANTHROPIC_BASE_URL: model.url,
    GOOGLE_GEMINI_BASE_URL: model.url,
  };
  const codexSettings = [
    'model_provider = "scripted"',
    `model_providers.scripted = { name = "scripted", base_url = "${model.url}/v1", requires_openai_auth = true }`,
    'analytics.enabled = false',
    'check_for_update_on_startup = false',
  ];
  const running = [];
  t.after(async () => {
    await Promise.all(running.map(({ child, ended }) => (child.kill(), ended)));
    model.close();
    rmSync(home, { recursive: true, force: true });
  });

  function append(file, text) {
    mkdirSync(dirname(join(home, file)), { recursive: true });
    appendFileSync(join(home, file), `${text}\n`);
  }

  function start(command, args, more) {
    const options = { cwd: home, env: { ...env, ...more }, stdio: ['ignore', 'pipe', 'pipe'] };
    const child = spawn(command, args, options);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    }
    const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
    running.push({ child, ended });
    return { child, output, ended };
  }

  async function run(command, args, more) {
    const { output, ended } = start(command, args, more);
    const result = await Promise.race([ended, sleep(LIMIT_MS, undefined, { ref: false })]);
    return result ?? assert.fail(`It did not end:\n${output.stdout}${output.stderr}`);
  }

  const security = loggedIn ? { auth: { selectedType: 'gemini-api-key' } } : undefined;
  append('.gemini/settings.json', JSON.stringify({ ...QUIET_GEMINI, security }));
  append('.codex/config.toml', codexSettings.join('\n'));
  return {
    home,
    model,
    append,
    shell: (line) => run('sh', ['-c', `exec ${line}`]),
    startMurmur: (args) => start('node', [MURMUR, ...args]),
    /** Codex is started without the user's settings, so those above go after `--`. */
    murmurWith(host, args, extraArgs = [], more) {
      const own = host === 'codex' ? codexSettings.flatMap((setting) => ['-c', setting]) : [];
      return run('node', [MURMUR, ...args, '--host', host, '--', ...own, ...extraArgs], more);
    },
  };
}
