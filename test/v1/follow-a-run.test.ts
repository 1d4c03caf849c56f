import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packageRoot } from '../../src/base/package-root.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const page = readFileSync(join(packageRoot, 'docs/follow-a-run.md'), 'utf8');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`{3}${language}\\n([^]*?)^\`{3}$`, 'gm'))]
    .map(([, text]) => text)
    .join('');

const hasTools = spawnSync('bash', ['-c', 'command -v curl && command -v jq']).status === 0;

(hasTools ? test : test.skip)(
  'the commands of the page print what it shows (needs curl and jq)',
  async () => {
    const env = {
      PATH: process.env.PATH,
      MURMUR_URL: stack.url,
      MURMUR_TOKEN: (await stack.publisher()).token,
    };
    const printed = await promisify(execFile)(
      'bash',
      ['--norc', '-euo', 'pipefail', '-c', blocks('sh')],
      {
        env,
      },
    );
    expect(printed).toEqual({ stdout: blocks('text'), stderr: '' });
    expect(printed.stdout).toContain('run.worker.succeeded');
  },
);
