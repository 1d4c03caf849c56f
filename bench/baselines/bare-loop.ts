// The least that does a hosted agent's work: model calls on the provider package, and nothing kept.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';

export interface BareJob {
  prompts: string[];
  concurrency: number;
}

const model = createOpenAICompatible({ name: 'scripted', baseURL: process.env.MODEL_URL! })('any');
const inputSchema = { type: 'object', properties: { result: { type: 'object' } } } as const;

async function resultOf(text: string): Promise<unknown> {
  const { stream } = await model.doStream({
    prompt: [{ role: 'user', content: [{ type: 'text', text }] }],
    tools: [{ type: 'function', name: 'submit_result', inputSchema }],
  });
  let args = '{}';
  for await (const part of stream) if (part.type === 'tool-call') args = part.input;
  return (JSON.parse(args) as { result?: unknown }).result;
}

async function doAll({ prompts, concurrency }: BareJob): Promise<unknown[]> {
  const results: unknown[] = [];
  const left = prompts.entries();
  const work = async (): Promise<void> => {
    for (const [at, prompt] of left) results[at] = await resultOf(prompt);
  };
  await Promise.all(Array.from({ length: concurrency }, work));
  return results;
}

createServer((req, res) => {
  if (req.method === 'GET') return void res.end();
  void json(req).then(async (job) => res.end(JSON.stringify({ all: await doAll(job as BareJob) })));
}).listen(Number(process.env.PORT), '127.0.0.1');
