import { eachInSlices } from '../../src/base/slices.js';

test('many long lists at once share one slice of each turn', async () => {
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now);
  const turns = [];
  let timer = setImmediate(function note() {
    turns.push(now);
    timer = setImmediate(note);
  });
  const quarters = Array(100).fill(0.25);
  const lists = Array.from({ length: 40 }, () => eachInSlices(quarters, (ms) => (now += ms)));
  await Promise.all(lists).finally(() => {
    clearImmediate(timer);
    clock.mockRestore();
  });
  expect(now).toBe(1000);
  expect(turns[0]).toBeLessThan(50);
  expect(Math.max(...turns.slice(1).map((at, last) => at - turns[last]))).toBeLessThan(20);
});
