import { LRUCache } from 'lru-cache';
import { MurmurError } from '../base/errors.js';
import { type Limits, describeLimit } from '../base/limits.js';

// A bucket is full again after a second, so forgetting the longest idle one costs nothing.
const MAX_BUCKETS = 20_000;

/** A bucket per token that holds one second's worth of requests. Throws when it is empty. */
export function createRateLimiter(
  limits: Limits,
  nowMs: () => number = () => performance.now(),
): (tokenId: string) => void {
  const rate = limits.requestsPerSecond;
  const buckets = new LRUCache<string, { left: number; at: number }>({ max: MAX_BUCKETS });
  const limit = describeLimit(limits, 'requestsPerSecond');
  const message = `This token's requests per second are over ${limit}; slow down.`;

  return (tokenId) => {
    const at = nowMs();
    const bucket = buckets.get(tokenId);
    const left = bucket ? Math.min(rate, bucket.left + ((at - bucket.at) * rate) / 1000) : rate;
    if (left < 1) {
      throw new MurmurError('rate_limited', 'rate_limited', message, { retryAfterSeconds: 1 });
    }
    buckets.set(tokenId, { left: left - 1, at });
  };
}
