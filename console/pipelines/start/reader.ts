// A file is read in a worker, since 50,000 rows would hold the page for seconds.
import { untilConnected } from '../../session/gateway.js';
import type { Job, Reading } from './read-file.js';
import type { Answer } from './reader.worker.js';
import workerUrl from './reader.worker.ts?worker&url';

interface Policies {
  createPolicy(
    name: string,
    rules: { createScriptURL(): string },
  ): { createScriptURL(url: string): string };
}

// Where Trusted Types are enforced, a worker's address must come from a policy. This one knows one.
const policy = (globalThis as { trustedTypes?: Policies }).trustedTypes?.createPolicy(
  'table-reader',
  { createScriptURL: () => workerUrl },
);

class NoWorker extends Error {
  override message = 'The reader of files could not be loaded. Reload the page.';
}

export async function readAside(job: Job, signal: AbortSignal): Promise<Reading> {
  try {
    return await readInWorker(job, signal);
  } catch (error) {
    if (!(error instanceof NoWorker)) throw error;
    // The worker's script comes from the gateway, which may be restarting.
    await untilConnected();
    return readInWorker(job, signal);
  }
}

function readInWorker(job: Job, signal: AbortSignal): Promise<Reading> {
  signal.throwIfAborted();
  const worker = new Worker(policy?.createScriptURL('') ?? workerUrl, { type: 'module' });
  return new Promise<Reading>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(new Error('The file was put aside.')));
    worker.onerror = () => reject(new NoWorker());
    worker.onmessage = ({ data }: MessageEvent<Answer>) =>
      'reading' in data ? resolve(data.reading) : reject(new Error(data.refusal));
    worker.postMessage(job);
  }).finally(() => worker.terminate());
}
