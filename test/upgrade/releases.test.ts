import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from '@temporalio/worker';
import { packageRoot } from '../../src/base/package-root.js';
import { verifyWebhook } from '../../src/client/verify-webhook.js';
import { linesOf, listenerOn } from '../chat/listening.js';
import { eventually } from '../support/eventually.js';
import { startMock } from '../support/mock.js';
import { query, startStack } from '../support/stack.js';

const RELEASES = join(packageRoot, 'test/fixtures/releases');
const workflowBundle = { codePath: join(packageRoot, 'dist/workflow-bundle.js') };

describe.each(readdirSync(RELEASES))('what %s stored', (version) => {
  const read = (...path) => readFileSync(join(RELEASES, version, ...path), 'utf8');
  const manifest = JSON.parse(read('manifest.json'));

  test('its histories replay, and one that the code did not make does not', async () => {
    const names = readdirSync(join(RELEASES, version, 'histories'));
    expect(names).toContain('continued-as-new.1.json');
    const histories = names.map((name) => ({
      workflowId: name,
      history: JSON.parse(read('histories', name)),
    }));
    const altered = JSON.parse(
      read('histories', 'in-webhook-retry.0.json').replace('deliverWebhook', 'other'),
    );
    const failed = [];
    const all = [...histories, { workflowId: 'altered', history: altered }];
    for await (const { workflowId, error } of Worker.runReplayHistories({ workflowBundle }, all)) {
      if (error) failed.push(workflowId);
    }
    expect(failed).toEqual(['altered']);
  });

  test('its migrations are unchanged', () => {
    const folder = join(packageRoot, 'src/db/migrations');
    const applied = readdirSync(folder).filter((name) =>
      read('database.sql').includes(`,${name.slice(0, -4)},`),
    );
    expect(applied.length).toBeGreaterThanOrEqual(3);
    const changed = applied.filter(
      (name) => !read('database.sql').includes(readFileSync(join(folder, name), 'utf8')),
    );
    expect(changed).toEqual([]);
  });

  test('its database migrates, and its runs finish', async () => {
    const mock = await startMock();
    const receiver = mock.endpoint();
    const stack = await startStack(
      { MURMUR_SECRET_KEY: manifest.secretKey },
      {
        async prepare(url) {
          await query(url, 'drop schema public cascade; create schema public');
          await query(url, read('database.sql').replaceAll(manifest.webhook, receiver.url));
          // The recording ages, and its gate must not time out for that.
          await query(
            url,
            `update tasks set gate_until = now() + interval '1 day' where gate_until is not null`,
          );
          await query(
            url,
            `update run_heads set checked_at = now() - interval '1 hour' where checked_at is not null`,
          );
          await query(url, `update attempts set expires_at = least(expires_at, now())`);
          // The migrator is an ES module, which jest cannot load.
          const script = `require('./db/migrate.js').migrate(process.argv[1], require('./base/log.js').createLog('error'))`;
          execFileSync(process.execPath, ['-e', script, url], {
            cwd: join(packageRoot, 'dist/src'),
          });
        },
      },
    );
    try {
      const api = stack.api(manifest.token);
      const { cancelled, 'cancelled-by-operator': byOperator, ...others } = manifest.runs;
      for (const runId of [cancelled, byOperator])
        expect((await api.run(runId)).status).toBe('cancelled');
      await expectConversations(stack, manifest.runs);
      expect((await api.get('/v1/decisions')).body.items).toMatchObject([
        { run_id: others['at-a-gate'], subtask_id: 'sign-off', kind: 'approval' },
      ]);
      expect((await api.steer(others.stalled, 'resume')).status).toBe(200);
      expect((await api.steer(others.failed, 'retry')).status).toBe(200);
      expect((await api.post(`/runs/${others.redelivered}/webhook/redeliver`)).status).toBe(202);

      for (const runId of Object.values(others)) {
        await eventually(async () => {
          await api.work(runId, ({ subtask_id, input }) =>
            subtask_id === 'split' ? { items: manifest.items } : { item: input },
          );
          await api.steer(runId, 'signal', { action: 'approve' });
          expect((await api.run(runId)).webhook_status).toBe('delivered');
        });
        const { headers, text, json } = receiver.requests.find(
          (it) => it.headers['idempotency-key'] === runId,
        );
        expect(json).toEqual({ results: manifest.items.map((item) => ({ item })), approved: true });
        const signature = headers['x-murmur-signature'];
        expect(verifyWebhook({ secret: manifest.signingSecret, signature, body: text })).toBe(true);
      }
    } finally {
      await stack.stop();
      await mock.close();
    }
  });
});

async function expectConversations(stack, runs) {
  const expected = {
    'at-a-gate': ['pause sign-off'],
    'in-webhook-retry': ['sign-off approved', 'succeeded'],
    stalled: ['stalled'],
    failed: ['failed'],
    cancelled: ['cancelled'],
  };
  const { open, close, listenTo } = listenerOn(stack);
  await open();
  try {
    for (const [name, lines] of Object.entries(expected)) {
      expect(linesOf(await (await listenTo(runs[name])).soFar())).toEqual(lines);
    }
  } finally {
    await close();
  }
}
