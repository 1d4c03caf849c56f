import { mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from '../../src/client/index.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';

const murmur = useMurmurProcesses();
const oursIn = (folder) => readdirSync(folder).filter((name) => name.startsWith('murmur'));

test('the demo tells its story, ignores the settings, and leaves nothing behind', async () => {
  const TMPDIR = mkdtempSync(join(murmur.cwd, 'tmp-'));
  const demo = murmur.start(['demo', '--keep'], { TMPDIR, DATABASE_URL: 'not to be touched' });
  const story = await demo.says('Ctrl-C stops everything.');
  const steps = [
    'agent 2  pulls translate .de. and vanishes',
    'agent 3  forgets the SKUs: refused',
    'validation:/products/0',
    'agent 3  submits translate .fr.: accepted',
    'pulls translate .de., attempt 2: the last claim expired',
    'signature verified',
    'de: Regenjacke Fjell, Wanderschuhe Tundra',
    '6 titles in 3 languages',
  ];
  expect(story).toMatch(new RegExp(steps.join('[^]*')));

  const page = /Temporal UI: (\S+)/.exec(story)[1];
  const [, ui, runId] = /^(.*)\/namespaces\/default\/workflows\/(\w+)/.exec(page);
  expect((await fetch(`${ui}/api/v1/namespaces/default/workflows/${runId}`)).status).toBe(200);

  const [, url, shown, token] = /inbox: (\S+)\/console\/inbox\/(\S+)#token=(\S+)/.exec(story);
  const client = createClient({ url, token });
  const { items } = await client.decisions.list();
  const outcomes = items.map(({ on_reject }) => on_reject).sort();
  expect(outcomes).toEqual(['fail_run', ...Array(6).fill('send_back')]);
  const [redone, ...others] = items.filter(({ previous }) => previous);
  expect([redone.target_id, others]).toEqual([shown, []]);
  expect(redone.input.draft).not.toEqual(redone.previous.input.draft);

  // Its scripted agent is still at work.
  const { run_id, target_id } = redone;
  await client.runs.signal(run_id, { action: 'reject', target_id, comment: 'Shorter.' });
  await eventually(async () =>
    expect(JSON.stringify((await client.decisions.list()).items)).toContain('was told: Shorter.'),
  );

  expect(await demo.ctrlC()).toMatchObject({ code: 0, stderr: '' });
  expect(oursIn(TMPDIR)).toEqual([]);
});

test('a demo that is cut short fails, and still leaves nothing behind', async () => {
  const TMPDIR = mkdtempSync(join(murmur.cwd, 'tmp-'));
  const demo = murmur.start(['demo'], { TMPDIR });
  await demo.says('starts Postgres');
  expect(await demo.ctrlC()).toMatchObject({ code: 1, stderr: '' });
  expect(oursIn(TMPDIR)).toEqual([]);
});
