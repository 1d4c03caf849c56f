// `--model`: the model loop does the task, over the gateway's REST API.
import { type AgentProfile, DEFAULT_MAX_ROUNDS, type Model } from '../../config/model.js';
import { doTask } from '../loop/do-task.js';
import type { Ending, Watcher } from '../loop/job.js';
import { readTask } from '../loop/read-task.js';
import { createAsk } from '../providers/ask.js';
import { ProviderFault } from '../providers/fault.js';
import { memoryPacer } from '../providers/pacer.js';
import { boundedDesk } from './bounded-desk.js';
import { type Claim, type Doer, ownFault } from './doer.js';
import type { OwnServer } from './mcp/own-server.js';
import { withOwnTools } from './mcp/own-tools.js';

export function modelDoer(
  model: Model,
  fetch: typeof globalThis.fetch,
  servers: OwnServer[] = [],
): Doer {
  const ask = createAsk({ fetch, pacer: memoryPacer() });
  const agent: AgentProfile = {
    models: [model],
    systemPrompt: undefined,
    maxRounds: DEFAULT_MAX_ROUNDS,
    maxTokens: undefined,
  };

  async function doClaimed(claim: Claim): Promise<Ending> {
    // Each report is a request, so the text is gathered until the model acts.
    let said = '';
    const watcher: Watcher = {
      text: (text) => void (said += text),
      toolStarted() {},
      toolDone() {},
      flush() {
        claim.progress(said);
        said = '';
        return Promise.resolve();
      },
    };
    const pulled = { task: await readTask(claim.task, claim), desk: claim };
    const { task, desk } = withOwnTools(pulled, servers, claim.signal);
    return doTask({
      agent,
      task,
      extraTools: [],
      desk: boundedDesk(desk),
      ask,
      // Nobody takes a local attempt over, so there is nothing to save it for.
      transcript: { saved: [], append: () => Promise.resolve() },
      watcher,
      signal: claim.signal,
    });
  }

  return {
    name: model.id,
    doTask: (claim) =>
      doClaimed(claim).catch((error: unknown) => {
        throw error instanceof ProviderFault ? ownFault(error.code, error.message) : error;
      }),
  };
}
