import fc from 'fast-check';
import { retryAfterMs } from '../../src/client/retry-after.js';
import { nextAttemptInMs } from '../../src/runs/webhook/backoff.js';

const THEIR_NOW = 'Mon, 03 Mar 2025 10:00:00 GMT';

test.each([
  ['120', 120_000],
  [' 4.5 ', 4500],
  ['30, 90', 90_000],
  ['9'.repeat(400), Number.MAX_SAFE_INTEGER],
  ['Mon, 03 Mar 2025 10:02:00 GMT', 120_000],
  ['Monday, 03-Mar-25 10:02:00 GMT', 120_000],
  ['Mon Mar  3 10:02:00 2025', 120_000],
  ['2025-03-03T11:02:00+01:00', 120_000],
  ['2025-03-03T10:02:00', 120_000],
  ['5,Mon, 03 Mar 2025 10:02:00 GMT', 120_000],
  ['Mon, 03 Mar 2025 09:59:00 GMT', undefined],
  ['0', undefined],
  ['-5', undefined],
  ['soon 2099', undefined],
  ['', undefined],
  [null, undefined],
])('Retry-After: %j asks for %s ms', (header, ms) => {
  expect(retryAfterMs(header, THEIR_NOW)).toBe(ms);
});

test('a date is taken against our clock if the reply has no Date', () => {
  const inAnHour = new Date(Date.now() + 3_600_000).toUTCString();
  expect(retryAfterMs(inAnHour, 'junk') / 3_600_000).toBeCloseTo(1, 1);
});

test('no header makes an attempt sooner than the back-off, or later than the end', () => {
  const webhook = { timeoutMs: 60_000, firstRetryMs: 5000, giveUpMs: 86_400_000 };
  const headers = fc.oneof(
    fc.string(),
    fc.double().map(String),
    fc.integer({ min: -9, max: 99 }).map(String),
    fc.date().map((date) => date.toUTCString()),
  );
  const holds = (header: string, attempts: number) => {
    const outcome = {
      status_code: 503,
      error: 'HTTP 503',
      duration_ms: 0,
      retryAfterMs: retryAfterMs(header),
    };
    const delay = nextAttemptInMs(webhook, { ageMs: 0, attempts }, outcome);
    return delay >= 5000 * 2 ** attempts && delay <= webhook.giveUpMs;
  };
  fc.assert(fc.property(headers, fc.nat(9), holds), { seed: 1, numRuns: 1000 });
});
