import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/base/package-root.js';
import { apiOf } from '../support/api.js';
import { PROVIDER_KEY } from '../support/configure.js';
import { emptyDatabase } from '../support/databases.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';

// With no worker, the example's provider is never called.
const stack = useStack({}, { worker: false });
const murmur = useMurmurProcesses();
const scripted = useScriptedModel();
const EXAMPLE = join(packageRoot, 'examples/config/agents.yaml');

async function commandOf() {
  const api = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  const config = (args, more = {}) => murmur.run(['config', ...args], { ...env, ...more });
  const apply = (text) => {
    writeFileSync(join(murmur.cwd, 'config.yaml'), text);
    return config(['apply', 'config.yaml']);
  };
  return { api, config, apply };
}

const ENTRIES = ['provider openai', 'model main', 'agent reviewer', 'agent worker'];
const linesOf = ({ stdout }) => stdout.trimEnd().split('\n').sort();
const all = (outcome) => ENTRIES.map((entry) => `${entry}: ${outcome}`).sort();

test('the example is applied, and what show prints can be applied again', async () => {
  const { api, config, apply } = await commandOf();
  const variables = { OPENAI_API_KEY: PROVIDER_KEY, MODEL: 'scripted' };
  expect(linesOf(await config(['apply', EXAMPLE], variables))).toEqual(all('created'));
  const { stdout: shown } = await config(['show']);
  expect(shown).toContain('has_api_key: true');
  expect(shown).not.toContain(PROVIDER_KEY);

  const [again, elsewhere] = await Promise.all([apply(shown), (await commandOf()).apply(shown)]);
  expect([linesOf(again), again.stderr]).toEqual([all('unchanged'), '']);
  expect(elsewhere.stderr).toContain('has_api_key in the file, but no such secret is stored');

  const [moved, deleted] = await Promise.all([
    apply(`providers: [{ id: openai, adapter: openai, base_url: '${scripted.url}' }]`),
    config(['delete', 'agent', 'worker']),
  ]);
  expect(moved.stderr).toContain('no longer has its api_key');
  expect(deleted.stdout).toBe('agent worker: deleted\n');
  expect((await api.get('/v1/config/agents')).body.items).toMatchObject([{ id: 'reviewer' }]);
});

test('each fault is told with its line, and nothing is applied', async () => {
  const { api, config, apply } = await commandOf();
  const [unset, faulty] = await Promise.all([
    config(['apply', EXAMPLE], { OPENAI_API_KEY: '', MODEL: 'scripted' }),
    apply(`agents:
  - { id: a, model_id: mian }
models:
  - { id: main, provider_id: p, upstream_model: scripted }
providers:
  - id: p
    adapter: openai
    base_url: https://127.0.0.2/v1
`),
  ]);
  expect(unset.code).toBe(1);
  expect(unset.stderr).toMatch(/yaml:9:14: \S+ needs the variable OPENAI_API_KEY, which is empty/);
  expect(faulty.code).toBe(1);
  expect(faulty.stderr.split('\n')).toEqual([
    expect.stringMatching(/^config.yaml:2:14: \/agents\/0\/model_id is 'mian', which is not/),
    expect.stringMatching(/^config.yaml:8:5: \/providers\/0\/base_url is refused/),
    'Nothing was applied.',
    '',
  ]);
  expect((await api.get('/v1/config')).body).toMatchObject({ providers: [], models: [] });
});

test('murmur dev --model does the tasks, and leaves no agent or key behind', async () => {
  const model = scripted.endpoint(['A haiku.']);
  const database = await emptyDatabase();
  const env = {
    DATABASE_URL: database.url,
    TEMPORAL_ADDRESS: process.env.TEST_TEMPORAL_ADDRESS,
    MURMUR_TASK_QUEUE: database.name,
    MURMUR_TOKEN: 'a-made-up-token-of-more-than-32-characters',
    OPENAI_API_KEY: PROVIDER_KEY,
  };
  const flags = ['--port=0', '--model=openai/scripted', `--base-url=${model.url}`];
  const dev = murmur.start(['dev', ...flags, '--idle-timeout=2m'], env);
  const welcome = await dev.says('With openai/scripted, the agent murmur-dev does every task');
  const api = apiOf(/Gateway +(\S+)/.exec(welcome)[1], env.MURMUR_TOKEN);
  await api.until(await api.start('direct'), { final_output: { content: 'A haiku.' } });
  expect(model.requests).toMatchObject([{ model: 'scripted', key: PROVIDER_KEY }]);
  expect((await api.get('/v1/config/providers/murmur-dev')).body.idle_timeout).toBe('120s');
  expect(await dev.stop()).toMatchObject({ code: 0, stderr: '' });
  expect(await database.sql('select id from config_entries')).toEqual([]);

  expectOneSentence(await murmur.run(['dev', '--model=scripted']), /PROVIDER\/NAME/);
});
