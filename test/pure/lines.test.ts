import { setImmediate as settle } from 'node:timers/promises';
import { createLines } from '../../src/base/lines.js';
import { withRoomForInput } from '../../src/work/input-room.js';

const MiB = 1024 * 1024;

test('who gives up waiting takes no room afterwards', async () => {
  const enter = createLines(1, { ms: 1, error: new Error('busy') });
  const leave = await enter('run');
  await expect(enter('run')).rejects.toThrow('busy');
  const next = enter('run');
  leave();
  await expect(next).resolves.toBeInstanceOf(Function);
});

test("a publisher's large inputs are read as earlier replies leave, and others' at once", async () => {
  const read = [];
  const replies = {};
  const pull = (name, publisherId, bytes) => {
    const replied = new Promise((resolve) => (replies[name] = resolve));
    void withRoomForInput({ replied }, publisherId, bytes, async () => read.push(name));
  };
  pull('a', 'acme', 14 * MiB);
  pull('b', 'acme', 14 * MiB);
  pull('huge', 'acme', 100 * MiB);
  pull('c', 'acme', 14 * MiB);
  pull('other', 'other', 14 * MiB);
  for (const [left, expected] of [
    ['other', 'a b other'],
    ['a', 'a b other'],
    ['b', 'a b other huge'],
    ['huge', 'a b other huge c'],
  ]) {
    replies[left]();
    await settle();
    expect(read.join(' ')).toBe(expected);
  }
});

test('one reply to a batch carries no more than there is room for', async () => {
  const caller = { replied: Promise.resolve() };
  const pulls = [1, 2, 3].map(() =>
    withRoomForInput(caller, 'batch', 14 * MiB, async () => 'read'),
  );
  const outcomes = await Promise.all(pulls.map((pull) => pull.catch(({ code }) => code)));
  expect(outcomes).toEqual(['read', 'read', 'reply_too_large']);
});
