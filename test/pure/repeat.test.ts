import { repeat } from '../../src/base/repeat.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('a wake-up ends the gap, and those during a job cause one more', async () => {
  const endings = [];
  const job = () => new Promise((end) => endings.push(end));
  let wake;
  const stop = repeat('A job', 60_000, {}, job, (listener) => {
    wake = listener;
    return () => (wake = undefined);
  });
  for (let times = 0; times < 3; times++) wake();
  expect(endings).toHaveLength(1);
  for (const at of [0, 1]) {
    endings[at]();
    await jest.advanceTimersByTimeAsync(5000);
    expect(endings).toHaveLength(2);
  }
  await stop();
  expect([wake, jest.getTimerCount()]).toEqual([undefined, 0]);
});
