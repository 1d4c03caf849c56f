import { messageOf } from '../../../src/base/errors.js';
import { type Job, readFile, type Reading } from './read-file.js';

export type Answer = { reading: Reading } | { refusal: string };

addEventListener('message', ({ data }: MessageEvent<Job>) => {
  try {
    postMessage({ reading: readFile(data) } satisfies Answer);
  } catch (error) {
    postMessage({ refusal: messageOf(error) } satisfies Answer);
  }
});
