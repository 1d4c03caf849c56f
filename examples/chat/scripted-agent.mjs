// A scripted agent, to try the page with no model and no key. It understands nothing: it speaks
// OpenAI's chat completions on loopback with fixed words, and has Murmur host it as `trip-planner`.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { post } from './murmur.mjs';

const TIPS = {
  sights: 'Climb something tall on the first morning, and see where everything is.',
  food: 'Have lunch where the market traders do.',
  transport: 'Buy a day ticket for the trams, and walk the rest.',
};

async function* deltasFor(prompt) {
  const [, topic] = /"topic":\s*"(\w+)"/.exec(prompt) ?? [];
  if (topic) {
    await sleep(500 * (Object.keys(TIPS).indexOf(topic) + 1));
    const result = JSON.stringify({ result: { tip: TIPS[topic] } });
    const call = { name: 'submit_result', arguments: result };
    return yield { tool_calls: [{ index: 0, id: 'tip', type: 'function', function: call }] };
  }
  const [, nights] = /"nights":\s*(\d+)/.exec(prompt) ?? [];
  const tips = Object.values(TIPS).map((tip) => `• ${tip}`);
  const text = `Here is a plan for ${nights} nights.\n\n${tips.join('\n')}\n\nI am a scripted agent, so I say this of every place.`;
  for (const content of text.split(/(?<= )/)) {
    await sleep(70);
    yield { content };
  }
}

const model = createServer(async (request, response) => {
  const { messages = [] } = await json(request).catch(() => ({}));
  const send = (choice) => response.write(`data: ${JSON.stringify({ choices: [choice] })}\n\n`);
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  const prompt = messages.map(({ content }) => content).join('\n');
  for await (const delta of deltasFor(prompt)) send({ index: 0, delta });
  send({ index: 0, delta: {}, finish_reason: 'stop' });
  response.end('data: [DONE]\n\n');
});
await once(model.listen(0, '127.0.0.1'), 'listening');

const base_url = `http://127.0.0.1:${model.address().port}/v1`;
await post('/v1/config', {
  providers: [{ id: 'scripted', adapter: 'openai', base_url }],
  models: [{ id: 'scripted', provider_id: 'scripted', upstream_model: 'scripted' }],
  agents: [{ id: 'trip-planner', model_id: 'scripted' }],
}).catch(({ message }) => {
  console.error(message);
  process.exit(1);
});
