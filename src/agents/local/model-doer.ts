// `--model`: the model loop does the task, over the gateway's REST API.
import { stringIn, textAt } from '../../base/json-text.js';
import { type AgentProfile, DEFAULT_MAX_ROUNDS, type Model } from '../../config/model.js';
import type { SpanParent } from '../../tracing/live-span.js';
import type { Tracer } from '../../tracing/span.js';
import { doTask } from '../loop/do-task.js';
import type { Ending, Watcher } from '../loop/job.js';
import { readTask } from '../loop/read-task.js';
import { createAsk } from '../providers/ask.js';
import { ProviderFault } from '../providers/fault.js';
import { memoryPacer } from '../providers/pacer.js';
import { modelSpans } from '../providers/span.js';
import { boundedDesk } from './bounded-desk.js';
import { type Claim, type Doer, ownFault } from './doer.js';
import type { OwnServer } from './mcp/own-server.js';
import { withOwnTools } from './mcp/own-tools.js';

export function modelDoer(
  model: Model,
  fetch: typeof globalThis.fetch,
  servers: OwnServer[] = [],
  tracer?: Tracer,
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
    const parent = tracer && attemptOf(tracer, claim);
    return doTask({
      agent,
      task,
      extraTools: [],
      desk: boundedDesk(desk),
      ask,
      // With no content, since only the gateway knows what a run's tags hide.
      observe: parent && (() => modelSpans(parent)),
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

function attemptOf(
  tracer: Tracer,
  { task, runId, taskId, subtaskId }: Claim,
): SpanParent | undefined {
  const ref = tracer.readParent(stringIn(textAt(task, ['traceparent'])));
  const attributes = {
    'murmur.run.id': runId,
    'murmur.task.id': taskId,
    'murmur.subtask.id': subtaskId,
  };
  return ref && { tracer, ref, attributes };
}
