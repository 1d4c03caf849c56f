// The publisher, its receiver and scripted agents, with their own record of what was acknowledged.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { verifyWebhook } from '../../dist/src/client/verify-webhook.js';
import { hostedDefinition } from './hosted.mjs';
import { entryOf } from './ledger.mjs';
import { listen } from './listen.mjs';
import { FAN_OUT, REMEMBER, searchMemory } from './memory.mjs';
import { rowsDefinition } from './rows.mjs';

export const PARTS = 3;
// A webhook's body is read from Postgres at most this long before it arrives.
const TRAVEL_MS = 5000;

/**
 * Repeats a request, on either gateway, until it has a definite answer or `stop` fires. A run that
 * does not exist reads as undefined, and so does an answer to a gate that a failover has taken.
 */
export function createCaller(gateways, ledger, stop) {
  let turn = 0;
  return async (token, method, path, body, headers) => {
    for (;;) {
      stop.throwIfAborted();
      const reply = await fetch(gateways[turn++ % gateways.length] + path, {
        method,
        headers: { authorization: `Bearer ${token}`, ...headers },
        body: body && JSON.stringify(body),
        signal: AbortSignal.timeout(40_000),
      })
        .then(async (res) => ({ status: res.status, body: await res.json() }))
        .catch(() => undefined);
      if (reply?.status < 300) return reply.body;
      if (reply?.body.errors?.[0] === 'run_not_found' && method === 'GET') return undefined;
      const isGone = path.endsWith('/signal') && [404, 409].includes(reply?.status);
      if (isGone && ledger.losses.length > 0) return undefined;
      // Searches queue behind those that wait for a silent database.
      const isBusy = reply?.status === 503 || (reply?.status === 429 && path.endsWith('/tool'));
      if (reply && !isBusy && reply.body.reason_code !== 'SIGNAL_SERVICE_UNAVAILABLE')
        ledger.faults.push(`${method} ${path}: ${JSON.stringify(reply)}`);
      await sleep(100);
    }
  };
}

export async function startReceiver(ledger, secret) {
  const receiver = { failing: false };
  let refusals = 0;
  receiver.url = await listen((body, req, res) => {
    if (receiver.failing) return refusals++ % 2 ? res.destroy() : res.writeHead(500).end();
    const runId = req.headers['idempotency-key'];
    if (!verifyWebhook({ secret, signature: req.headers['x-murmur-signature'], body }))
      ledger.faults.push(`${runId}: bad signature`);
    entryOf(ledger, runId).deliveries.push({ body, asked: Date.now() - TRAVEL_MS, at: Date.now() });
    res.end();
  });
  return receiver;
}

export function definitions(webhook, endpoint) {
  const common = {
    instructions: 'Answer with a nonce.',
    output_schema: { type: 'object', required: ['nonce'] },
    claim_ttl: '3s',
    max_attempts: 100,
  };
  const fanOut = {
    id: FAN_OUT,
    initial_input: { type: 'object' },
    subtasks: [
      { id: 'split', ...common, spawns: { for_each: 'parts', template: 'part', bind_as: 'index' } },
      { id: 'part', ...common },
      { id: 'join', ...common, requires: ['part'] },
    ],
    final_output: {
      composes: ['split: split.*', 'parts: part[*]', 'join: join.*'],
      remember: REMEMBER,
      webhook,
    },
  };
  return [fanOut, rowsDefinition(common, webhook), hostedDefinition(endpoint, webhook)];
}

/** Every result is unique, so an output shows exactly which submissions it was made from. */
export async function runAgent(call, token, ledger, random) {
  for (;;) {
    const { data: task } = await call(token, 'GET', '/work/next?wait_seconds=2');
    if (!task || random() < 0.01) continue;
    if (task.subtask_id === 'join') await searchMemory(call, token, task, ledger);
    const result = { nonce: randomUUID(), input: task.input };
    if (task.revision) result.revision = task.revision;
    if (task.subtask_id === 'split') result.parts = [...Array(PARTS).keys()];
    const asked = Date.now();
    const reply = await call(token, 'POST', `/work/${task.claim}/result`, { result });
    if (!reply.accepted && !reply.data?.already_accepted) continue;
    const { task_id: id, subtask_id: subtask } = task;
    entryOf(ledger, task.run_id).results.push({ id, subtask, result, asked, at: Date.now() });
  }
}
