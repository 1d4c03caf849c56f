import { readSettings } from '../../src/base/settings.js';
import { nextAttemptInMs } from '../../src/runs/webhook/backoff.js';

const { webhook } = readSettings({
  DATABASE_URL: 'postgres://',
  MURMUR_SECRET_KEY: 'k'.repeat(32),
});
const HOUR = 3_600_000;
const refused = { status_code: 500, error: 'HTTP 500', duration_ms: 0 };

test('retries begin after 5 s, back off to hourly, and end after 72 hours', () => {
  const delays = [];
  let ageMs = 0;
  for (
    let delay;
    (delay = nextAttemptInMs(webhook, { ageMs, attempts: delays.length }, refused));
  ) {
    delays.push(delay);
    ageMs += delay;
  }
  expect(delays.slice(0, 4)).toEqual([5000, 10_000, 20_000, 40_000]);
  expect(Math.max(...delays)).toBe(HOUR);
  expect(ageMs).toBe(72 * HOUR);
});

test.each([
  ['Retry-After', { ...refused, retryAfterMs: 2 * HOUR }, 2 * HOUR],
  ['Retry-After, within the 72 hours', { ...refused, retryAfterMs: 1e12 }, 72 * HOUR],
  ['the back-off, if Retry-After is sooner,', { ...refused, retryAfterMs: 4500 }, 5000],
  ['410', { ...refused, status_code: 410 }, undefined],
  ['a delivery', { status_code: 204, error: null, duration_ms: 1 }, undefined],
])('%s decides the next attempt', (_, outcome, delay) => {
  expect(nextAttemptInMs(webhook, { ageMs: 0, attempts: 0 }, outcome)).toBe(delay);
});
