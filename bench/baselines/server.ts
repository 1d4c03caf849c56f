// Murmur's work routes with nothing around them: no tokens, schemas, signatures or logs.
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import express from 'express';
import { request } from 'undici';
import type { Run } from './plan.js';
import { type Task, takeTask } from './queue.js';

/** Each of these resolves once its change is durable. */
export interface Engine {
  start(run: Run): Promise<void>;
  claimed?(task: Task): Promise<void>;
  /** False if the claim no longer holds. */
  submit(claim: string, result: object): Promise<boolean>;
}

export function serve(engine: Engine): void {
  const app = express().disable('etag').disable('x-powered-by');
  const json = express.json({ limit: '5mb' });

  app.get('/health', (_, res) => void res.json({ ok: true }));

  app.post('/pipelines/:id/runs', json, async (req, res) => {
    const id = `r_${randomBytes(12).toString('hex')}`;
    await engine.start({ id, pipeline: req.params.id, input: req.body.initial_input });
    res.json({ ok: true, data: { run_id: id } });
  });

  app.get('/work/next', async (req, res) => {
    const gone = new AbortController();
    res.once('close', () => res.writableEnded || gone.abort());
    const task = await takeTask(Number(req.query.wait_seconds ?? 0) * 1000, gone.signal);
    if (task) await engine.claimed?.(task);
    res.json({ ok: true, data: task ?? null });
  });

  app.post('/work/:claim/result', json, async (req, res) => {
    const accepted = await engine.submit(req.params.claim, req.body.result);
    res.json(accepted ? { ok: true, data: {} } : { ok: false, errors: ['claim_lost'] });
  });

  createServer({ keepAliveTimeout: 65_000 }, app).listen(Number(process.env.PORT), '127.0.0.1');
}

export async function postWebhook(runId: string, output: object): Promise<void> {
  const { statusCode, body } = await request(process.env.WEBHOOK_URL!, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'idempotency-key': runId },
    body: JSON.stringify(output),
  });
  await body.dump();
  if (statusCode >= 300) throw new Error(`The receiver answered ${statusCode}`);
}
