// A scripted provider that speaks chat completions, and cuts one stream in ten.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from './listen.mjs';

const PAUSE_MS = 100;

/** `decide` gives the call that answers some messages. While `failing`, every request gets 503. */
export async function startProvider(decide, random) {
  const provider = { failing: false };
  provider.url = await listen(async (body, _, res) => {
    if (provider.failing) return res.writeHead(503).end();
    const { name, args } = decide(JSON.parse(body).messages);
    const call = (more) => ({ delta: { tool_calls: [{ index: 0, ...more }] } });
    const text = JSON.stringify(args);
    const choices = [
      { delta: { role: 'assistant', content: 'On it. ' } },
      call({ id: randomUUID(), type: 'function', function: { name, arguments: text.slice(0, 9) } }),
      call({ function: { arguments: text.slice(9) } }),
      { delta: {}, finish_reason: 'tool_calls' },
    ];
    const cutAt = Math.floor(random() * 10 * choices.length);
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const [at, choice] of choices.entries()) {
      if (at === cutAt) return res.destroy();
      res.write(`data: ${JSON.stringify({ choices: [{ index: 0, ...choice }] })}\n\n`);
      await sleep(PAUSE_MS);
    }
    res.end('data: [DONE]\n\n');
  });
  return provider;
}
