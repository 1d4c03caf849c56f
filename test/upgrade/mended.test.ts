import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from '@temporalio/worker';
import { packageRoot } from '../../src/base/package-root.js';

// Recorded on 0.1.0, each at a point where today's workflow would act otherwise.
const FOLDER = join(packageRoot, 'test/fixtures/mended');
const code = readFileSync(join(packageRoot, 'dist/workflow-bundle.js'), 'utf8');

async function failingReplays(bundle) {
  const histories = readdirSync(FOLDER).map((name) => ({
    workflowId: name,
    history: JSON.parse(readFileSync(join(FOLDER, name), 'utf8')),
  }));
  const failed = [];
  const replays = Worker.runReplayHistories({ workflowBundle: { code: bundle } }, histories);
  for await (const { workflowId, error } of replays) if (error) failed.push(workflowId);
  return failed.sort();
}

test('histories with faults that have been mended replay, which takes the patches', async () => {
  expect(await failingReplays(code)).toEqual([]);
  const unpatched = code.replace(/\(0,\w+\.patched\)\('[a-z-]+'\)/g, 'true');
  expect(await failingReplays(unpatched)).toContain('late-redelivery.json');
});
