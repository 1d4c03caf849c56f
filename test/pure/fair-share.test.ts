import { createFairShare } from '../../src/tenants/fair-share.js';

function burn(ms) {
  const before = process.cpuUsage();
  const began = performance.now();
  while (process.cpuUsage(before).user < ms * 1000 || performance.now() - began < ms);
}

test("after a slow check, its publisher's next one lets the others go first", async () => {
  const inTurn = createFairShare();
  const order = [];
  await inTurn('slow', () => burn(120));
  await Promise.all(['slow', 'other'].map((id) => inTurn(id, () => order.push(id))));
  expect(order).toEqual(['other', 'slow']);
});
