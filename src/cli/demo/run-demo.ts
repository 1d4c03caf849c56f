import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError } from '../../base/errors.js';
import { packageRoot } from '../../base/package-root.js';
import { createClient } from '../../client/index.js';
import { consoleLink } from '../console-link.js';
import { newSecrets } from '../dev/data-folder.js';
import { type LocalStack, startLocalStack } from '../dev/local-stack.js';
import type { Lifetime } from '../service/lifetime.js';
import { type Agent, connectAgent } from './agent.js';
import { writePages } from './copywriter.js';
import { fillInbox } from './inbox.js';
import { doTask, nameOf, type Say } from './script.js';
import { ORDER, type Shop, startShop } from './shop.js';

const EXAMPLE = 'examples/translate-catalog.yaml';
const CLAIM_TTL = '3s';
const WRITER = 'scripted-writer';
const PATIENCE_MS = 60_000;

/** A GET, or with a body a POST. Answers with the reply's `data`. */
type Api = <Data>(path: string, body?: object) => Promise<Data>;

interface Run {
  status: string;
  webhook_status: string;
  temporal_url: string;
}

interface NewPublisher {
  admin_token: { token: string };
  webhook_signing_secret: { value: string };
  subcommand_bearer: { value: string };
}

interface Output {
  catalogs: { locale: string; products: { title: string }[] }[];
  summary: string;
}

export async function runDemo(life: Lifetime, keep: boolean): Promise<void> {
  // Until the webhook has been verified, any end is a failure, Ctrl-C included.
  process.exitCode = 1;
  const say = voice('shop');
  const stack = await startThrowawayStack(life);
  const signal = AbortSignal.any([life.signal, AbortSignal.timeout(PATIENCE_MS)]);
  const { api, shop, token } = await openShop(life, stack, signal);

  const { id } = await api<{ id: string }>('/pipelines', { def_yaml: exampleFor(shop) });
  say(`registers ${EXAMPLE}: plan, translate for each market, review`);
  const started = await api<{ run_id: string }>(`/pipelines/${id}/runs`, { initial_input: ORDER });
  const path = `/runs/${started.run_id}`;
  say(
    `starts ${started.run_id} for ${ORDER.products.length} products in ${ORDER.locales.join(', ')}`,
  );

  const handoff = await api<{ mcp_url: string; token: string }>(`${path}/agent-token`, {});
  const connect = (): Promise<Agent> => life.own(connectAgent(handoff, signal));
  say('hands a token for this run to three scripted agents, who speak MCP');
  await playAgents(connect, async () => (await api<Run>(path)).status === 'running');

  let run = await api<Run>(path);
  while (run.status === 'completed' && run.webhook_status === 'pending' && !shop.deliveries[0]) {
    await sleep(50);
    run = await api<Run>(path);
  }
  say(describeDelivery(run, shop));
  process.exitCode = 0;

  if (!keep) return console.log('\nWith --keep it stays up, with a run to judge in the console.');
  const writer = await api<{ token: string }>('/publishers/me/tokens/agent', { agent: WRITER });
  const endpoint = { mcp_url: handoff.mcp_url, token: writer.token };
  const agent = await life.own(connectAgent(endpoint, life.signal));
  writePages(agent, voice('writer')).catch((error: Error) => life.fail(error));
  const redone = await fillInbox(createClient({ url: stack.url, token }), signal, say);
  console.log(`
Questions wait in your inbox: ${consoleLink(stack.url, token, `/inbox/${redone}`)}
The first run in the Temporal UI: ${run.temporal_url}
Ctrl-C stops everything.`);
  await life.untilStopped();
}

/** It ignores the user's settings, so that it never writes to a database that they care about. */
async function startThrowawayStack(life: Lifetime): Promise<LocalStack> {
  const say = voice('murmur');
  say('starts Postgres, Temporal, a gateway and a worker in a temporary folder');
  const folder = mkdtempSync(join(tmpdir(), 'murmur-demo-'));
  life.defer(() => rmSync(folder, { recursive: true, force: true }));
  const ports = { port: 0, temporalPort: 0, uiPort: 0 };
  const stack = await startLocalStack(life, { folder, env: {}, secrets: newSecrets(), ...ports });
  say(`listens on ${stack.url}`);
  return stack;
}

async function openShop(
  life: Lifetime,
  { url, bootstrapToken }: LocalStack,
  signal: AbortSignal,
): Promise<{ api: Api; shop: Shop; token: string }> {
  const operator = apiOf(url, bootstrapToken, signal);
  const made = await operator<NewPublisher>('/publishers', { slug: 'shop', display_name: 'Shop' });
  const secrets = {
    signing: made.webhook_signing_secret.value,
    bearer: made.subcommand_bearer.value,
  };
  const shop = await life.own(startShop(secrets));
  const { token } = made.admin_token;
  return { shop, token, api: apiOf(url, token, signal) };
}

/** The example with the shop's real address, and a claim that expires while the reader watches. */
function exampleFor(shop: Shop): string {
  return readFileSync(join(packageRoot, EXAMPLE), 'utf8')
    .replaceAll('https://app.example.com', shop.url)
    .replace(/claim_ttl: \w+/, `claim_ttl: ${CLAIM_TTL}`);
}

async function playAgents(
  connect: () => Promise<Agent>,
  runIsOpen: () => Promise<boolean>,
): Promise<void> {
  const [steady, vanishing, careless] = await Promise.all([connect(), connect(), connect()]);
  await doTask(steady, (await steady.pull())!, voice('agent 1'));

  const abandoned = (await vanishing.pull())!;
  voice('agent 2')(`pulls ${nameOf(abandoned)} and vanishes; its claim lasts ${CLAIM_TTL}`);
  await vanishing.stop();

  await doTask(careless, (await careless.pull())!, voice('agent 3'), true);

  while (await runIsOpen()) {
    const task = await steady.pull(1);
    if (task) await doTask(steady, task, voice('agent 1'));
  }
}

function describeDelivery(run: Run, { deliveries: [delivery] }: Shop): string {
  if (!delivery?.verified) {
    const fault = delivery ? "the webhook's signature is wrong" : `the run is ${run.status}`;
    throw new MurmurError('internal', 'demo_failed', `The demo failed: ${fault}.`);
  }
  const { catalogs, summary } = JSON.parse(delivery.body) as Output;
  const lines = catalogs.map(
    ({ locale, products }) => `${locale}: ${products.map(({ title }) => title).join(', ')}`,
  );
  return ['gets the webhook: signature verified', ...lines, summary].join('\n');
}

function apiOf(url: string, token: string, signal: AbortSignal): Api {
  return async <Data>(path: string, body?: object) => {
    const reply = await fetch(url + path, {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
      signal,
    });
    if (!reply.ok) throw new Error(`${path} answered ${reply.status}: ${await reply.text()}`);
    return ((await reply.json()) as { data: Data }).data;
  };
}

/** Tells a step as `time  who  what`, with any further lines set in below. */
function voice(who: string): Say {
  return (news) => {
    const head = `${process.uptime().toFixed(1).padStart(5)}s  ${who.padEnd(9)}`;
    console.log(head + news.replaceAll('\n', `\n${' '.repeat(head.length + 2)}`));
  };
}
