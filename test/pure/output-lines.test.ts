import { shortenedOutput } from '../../src/cli/runs/wording.js';

const lines = (length) => Array.from({ length }, (_, at) => `line ${at}`);

test('a long output is cut, and says how to get all of it', () => {
  expect(shortenedOutput('r_1', lines(60))).toEqual(lines(60));
  expect(shortenedOutput('r_1', lines(2000))).toEqual([
    ...lines(30),
    expect.stringContaining('1970 more lines'),
    '  murmur runs output r_1',
  ]);
});
