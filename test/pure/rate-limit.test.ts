import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { createRateLimiter } from '../../src/tenants/rate-limit.js';

test("a token gets its rate, and saves up no more than a second's worth", () => {
  let now = 0;
  const limit = createRateLimiter({ ...DEFAULT_LIMITS, requestsPerSecond: 10 }, () => now);
  const admitted = (tokenId: string) =>
    Array.from({ length: 100 }).filter(() => {
      try {
        limit(tokenId);
        return true;
      } catch {
        return false;
      }
    }).length;

  expect([admitted('a'), admitted('a'), admitted('b')]).toEqual([10, 0, 10]);
  now += 300;
  expect(admitted('a')).toBe(3);
  now += 60_000;
  expect(admitted('a')).toBe(10);
});
