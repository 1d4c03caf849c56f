// The thread that `readDefinitionAside` starts. It reads one definition and ends.
import { parentPort, workerData } from 'node:worker_threads';
import type { Limits } from '../../base/limits.js';
import { type Accepted, readWithin, type Refused, tooSlow } from './read.js';
import { OUT_OF_TIME } from '../../base/time-limit.js';

export interface ThreadRequest {
  source: string | Uint8Array;
  limits: Limits;
  /** Reasons by URL. Any other URL is taken to be allowed. */
  refusals: Map<string, string>;
}

export interface ThreadAnswer {
  reading: Omit<Accepted, 'pipeline'> | Refused;
  urls: string[];
}

// Only other large definitions wait for this thread, so it can afford to be patient.
const VALIDATIONS_PER_DEFINITION = 30;

function answer({ source, limits, refusals }: ThreadRequest): ThreadAnswer {
  const urls = new Set<string>();
  const refuseUrl = (url: string): string | undefined => {
    urls.add(url);
    return refusals.get(url);
  };
  const ms = VALIDATIONS_PER_DEFINITION * limits.validationMs;
  const reading = readWithin(ms, source, { limits, refuseUrl });
  if (reading === OUT_OF_TIME) {
    return { reading: tooSlow(VALIDATIONS_PER_DEFINITION, limits), urls: [] };
  }
  if (!reading.ok) return { reading, urls: [...urls] };
  const { ok, definition, warnings } = reading;
  return { reading: { ok, definition, warnings }, urls: [...urls] };
}

parentPort!.postMessage(answer(workerData as ThreadRequest));
