// A client that posts what `useChat` does, and a scripted provider for it to talk to.
import { randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';
import type { Lab } from '../lab/lab.js';
import { openReply } from '../lab/model.js';
import type { Publishing } from '../lab/systems.js';

export const ANSWER = 'Starlings gather before dusk, and each follows its seven nearest. '.repeat(
  2,
);
/** A question with this in it is answered slowly, so that its first text travels alone. */
export const SLOWLY = 'Take your time.';
const THINKING_MS = 200;

/** What the provider emits as `spoke`, when it writes a reply's first text. */
export interface Spoke {
  at: number;
  /** Since it had the request. */
  ownDelayMs: number;
  answersSeen: number;
}

export async function chatScript(
  request: string,
  res: ServerResponse,
  speaks: EventEmitter,
): Promise<void> {
  const asked = performance.now();
  const think = (): unknown => request.includes(SLOWLY) && sleep(THINKING_MS);
  const answersSeen = request.split(ANSWER).length - 1;
  const send = openReply(res);
  await think();
  const at = performance.now();
  speaks.emit('spoke', { at, ownDelayMs: at - asked, answersSeen } satisfies Spoke);
  send({ delta: { role: 'assistant', content: ANSWER.slice(0, 10) } });
  await think();
  send(
    { delta: { content: ANSWER.slice(10) }, finish_reason: 'stop' },
    { prompt_tokens: 400, completion_tokens: 20 },
  );
  res.end('data: [DONE]\n\n');
}

export async function chatToken({ http, adminToken }: Publishing, agent: string): Promise<string> {
  const grant = { pipeline_ids: [agent], subject_id: randomUUID() };
  return (await http.post<{ token: string }>('/v1/chat-tokens', adminToken, grant)).token;
}

export function uiMessage(role: 'user' | 'assistant', text: string): object {
  return { id: randomUUID(), role, parts: [{ type: 'text', text }] };
}

export interface ChatRequest {
  token: string;
  agent: string;
  thread: string;
  messages: object[];
}

export interface OpenTurn {
  runId: string;
  sentAt: number;
  /** When its first text and its end came. Rejects unless its text was `ANSWER`. */
  ended: Promise<{ textAt: number; endAt: number }>;
}

/** The function answers once the turn's stream is open. */
export function chatClient(lab: Lab, url: string): (request: ChatRequest) => Promise<OpenTurn> {
  const pool = new Pool(url);
  lab.defer(() => pool.destroy());
  return async ({ token, agent, thread, messages }) => {
    const path = `/v1/ai-sdk/agents/${agent}/runs`;
    const sent = JSON.stringify({ id: thread, messages, trigger: 'submit-message' });
    const sentAt = performance.now();
    const { statusCode, headers, body } = await pool.request({
      method: 'POST',
      path,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: sent,
    });
    if (statusCode !== 200) throw new Error(`${path} answered ${statusCode}: ${await body.text()}`);
    return { runId: String(headers['x-murmur-run-id']), sentAt, ended: hear(body) };
  };
}

async function hear(input: NodeJS.ReadableStream): OpenTurn['ended'] {
  let [text, textAt] = ['', 0];
  for await (const line of createInterface({ input })) {
    if (!line.startsWith('data: {')) continue;
    const chunk = JSON.parse(line.slice(6)) as { type: string; delta: string; errorText: string };
    if (chunk.type === 'error') throw new Error(`A turn failed: ${chunk.errorText}`);
    if (chunk.type !== 'text-delta') continue;
    textAt ||= performance.now();
    text += chunk.delta;
  }
  if (text !== ANSWER) throw new Error(`A turn's text is not the right one: ${text}`);
  return { textAt, endAt: performance.now() };
}
