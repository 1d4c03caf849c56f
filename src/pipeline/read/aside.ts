import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { packageRoot } from '../../base/package-root.js';
import { buildPipeline } from '../model/build.js';
import { type Reading, type ReadOptions, readWithin, oversized } from './read.js';
import type { ThreadAnswer, ThreadRequest } from './thread.js';
import { OUT_OF_TIME } from '../../base/time-limit.js';

// Most definitions are read in less time than a thread takes to start.
const INLINE_BYTES = 64 * 1024;
const INLINE_MS = 500;
const HEAP_MB = 768;

// One thread at a time, so that many large definitions at once take no more memory than one.
let queue: Promise<unknown> = Promise.resolve();

/**
 * Megabytes of YAML take seconds to parse, so a large or slow definition is read on a thread of
 * its own, with a bounded heap, while requests go on.
 */
export async function readDefinitionAside(
  source: string | Uint8Array,
  options: ReadOptions,
): Promise<Reading> {
  const { limits, refuseUrl } = options;
  const size = Buffer.byteLength(source);
  if (size <= INLINE_BYTES || size > limits.definitionBytes) {
    const reading = readWithin(INLINE_MS, source, options);
    if (reading !== OUT_OF_TIME) return reading;
  }
  // A function cannot be sent to a thread. It lists the URLs, and reads again if any is refused.
  const refusals = new Map<string, string>();
  let answer = await inThread({ source, limits, refusals });
  for (const url of answer.urls) {
    const reason = refuseUrl(url);
    if (reason !== undefined) refusals.set(url, reason);
  }
  if (refusals.size > 0) answer = await inThread({ source, limits, refusals });
  const { reading } = answer;
  return reading.ok ? { ...reading, pipeline: buildPipeline(reading.definition, limits) } : reading;
}

function inThread(request: ThreadRequest): Promise<ThreadAnswer> {
  const answer = queue.then(() => ask(request));
  queue = answer.then(
    () => undefined,
    () => undefined,
  );
  return answer;
}

async function ask(request: ThreadRequest): Promise<ThreadAnswer> {
  const thread = new Worker(join(packageRoot, 'dist/src/pipeline/read/thread.js'), {
    workerData: request,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    // The YAML parser looks at the environment for each token, and an empty one is quicker.
    env: {},
  });
  try {
    const [answer] = (await once(thread, 'message')) as [ThreadAnswer];
    return answer;
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
    return { reading: oversized(`needs more than ${HEAP_MB} MB of memory to read`), urls: [] };
  } finally {
    await thread.terminate();
  }
}
