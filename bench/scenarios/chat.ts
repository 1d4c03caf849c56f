import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ANSWER,
  chatClient,
  chatScript,
  chatToken,
  type OpenTurn,
  SLOWLY,
  type Spoke,
  uiMessage,
} from '../drive/chats.js';
import { setUpHostedAgent } from '../drive/hosted.js';
import { alternate } from '../drive/rounds.js';
import type { Data } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import { type ScriptedModel, startModel } from '../lab/model.js';
import { memoryMb } from '../lab/proc.js';
import { connectionsOf, type Murmur, startMurmur } from '../lab/systems.js';
import { within } from '../lab/wait.js';
import { figure, type Finding, median, type Outcome, ratio } from '../report/findings.js';
import { costOfOpen, type Held } from '../report/held.js';

const AGENT = 'scripted';
const QUESTION = 'Why do the starlings over the pier fly in such close flocks each evening?';

export async function chat(lab: Lab): Promise<Outcome> {
  const model = await startModel(lab, chatScript);
  const murmur = await startMurmur(lab);
  await setUpHostedAgent(lab, murmur, model, 10);
  // The chats are on a gateway of their own, so their text has to come through Postgres.
  const { url } = await murmur.addGateway();
  // This also warms both processes up.
  const long = await longThread(lab, murmur, model, url);
  const first = await firstText(lab, murmur, model, url);
  return { findings: [...first, ...(await openChats(lab, murmur)), long] };
}

async function firstText(
  lab: Lab,
  murmur: Murmur,
  model: ScriptedModel,
  url: string,
): Promise<Finding[]> {
  const post = chatClient(lab, url);
  const [relayed, added]: [number[], number[]] = [[], []];
  await lab.quiet();
  while (added.length < lab.size(40, 2)) {
    const token = await chatToken(murmur, AGENT);
    const spoken = once(model.speaks, 'spoke') as Promise<[Spoke]>;
    const messages = [uiMessage('user', SLOWLY)];
    const { runId, sentAt, ended } = await post({ token, agent: AGENT, thread: 'one', messages });
    const [{ textAt }, [spoke]] = await within(30_000, runId, Promise.all([ended, spoken]));
    relayed.push(textAt - spoke.at);
    added.push(textAt - sentAt - spoke.ownDelayMs);
    await sleep(200);
  }
  const finding = (what: string, delays: number[]): Finding => ({
    what,
    value: median(delays),
    unit: 'ms',
    spread: [Math.min(...delays), Math.max(...delays)],
    detail: `${delays.length} turns`,
    target: { atMost: 150 },
  });
  return [
    finding("From a provider's first text to a chat's", relayed),
    finding("From a chat's request to its first text, less the provider's own delay", added),
  ];
}

/** Each is an end user's turn that waits for an outside agent. A new gateway starts them all. */
async function openChats(lab: Lab, murmur: Murmur): Promise<Finding[]> {
  const agent = 'waits';
  await murmur.http.post('/pipelines', murmur.adminToken, {
    id: agent,
    initial_input: { type: 'object' },
    subtasks: [{ id: 'answer', instructions: 'Answer.', output_schema: { type: 'object' } }],
    final_output: { composes: ['answer.*'] },
  });
  const gateway = await murmur.addGateway('chats');
  const post = chatClient(lab, gateway.url);
  await lab.quiet(30_000);
  const held = async (): Promise<Held> => ({
    memory: memoryMb(gateway.pid).now,
    connections: await connectionsOf(murmur, 'chats'),
  });
  const before = await held();
  if (before.connections === 0) throw new Error("The gateway's connections were not found");
  const turns: OpenTurn[] = [];
  let ended = 0;
  while (turns.length < lab.size(1000, 20)) {
    const token = await chatToken(murmur, agent);
    const turn = await post({
      token,
      agent,
      thread: 'one',
      messages: [uiMessage('user', QUESTION)],
    });
    turn.ended.then(() => ended++, lab.fail);
    turns.push(turn);
  }
  await lab.quiet(30_000);
  const after = await held();
  if (ended > 0) throw new Error(`${ended} chats had ended before they were measured`);

  // Every one of them must still be able to bring its answer.
  const tokens = await murmur.agentTokens(10);
  for (const [at, { runId }] of turns.entries()) {
    const token = tokens[at % tokens.length]!;
    const { data } = await murmur.http.get<Data<{ claim: string }>>(
      `/work/next?run_id=${runId}&wait_seconds=20`,
      token,
    );
    await murmur.http.post(`/work/${data.claim}/result`, token, { result: { content: ANSWER } });
  }
  await within(120_000, 'the open chats', Promise.all(turns.map((turn) => turn.ended)));

  return costOfOpen(`${figure(turns.length)} open chats`, before, after);
}

/** The threads are made by real turns, and the client posts its whole history each time. */
async function longThread(
  lab: Lab,
  murmur: Murmur,
  model: ScriptedModel,
  url: string,
): Promise<Finding> {
  const post = chatClient(lab, url);
  const turn = async (
    thread: string,
    messages: object[],
  ): Promise<{ runId: string; ms: number }> => {
    const { runId, sentAt, ended } = await post({
      token: murmur.runnerToken,
      agent: AGENT,
      thread,
      messages,
    });
    return { runId, ms: (await within(30_000, runId, ended)).endAt - sentAt };
  };
  const threads = [lab.size(1000, 20), lab.size(100, 4)].map((length) => {
    return { name: `${figure(length)} messages`, length, history: [] as object[] };
  });
  for (const { name, length, history } of threads) {
    while (history.length < length) {
      history.push(uiMessage('user', QUESTION));
      await turn(name, history.slice(-1));
      history.push(uiMessage('assistant', ANSWER));
    }
  }

  const slice = async ({ name, length, history }: (typeof threads)[number]): Promise<number> => {
    const times: number[] = [];
    while (times.length < lab.size(9, 1)) {
      const spoken = once(model.speaks, 'spoke') as Promise<[Spoke]>;
      const { runId, ms } = await turn(name, [...history, uiMessage('user', QUESTION)]);
      const [{ answersSeen }] = await spoken;
      if (answersSeen * 2 !== length)
        throw new Error(`The model saw ${answersSeen} answers of ${name}`);
      times.push(ms);
      // So that the thread keeps its length.
      await murmur.http.delete(`/v1/runs/${runId}`, murmur.adminToken);
    }
    return median(times);
  };
  const rounds = await alternate(lab, threads, { warmUp: slice, slice });
  const series = { what: 'A whole turn on a thread', unit: 'ms', samples: rounds((ms) => ms) };
  return ratio(series, threads[0]!.name, threads[1]!.name, { atMost: 10 });
}
