import { formatCost, formatDuration, formatRelative } from '../../console/ui/format.js';

test.each([
  [-5, '0 ms'],
  [999.6, '1.0 s'],
  [9960, '10 s'],
  [59_600, '1 min'],
  [185_000, '3 min 5 s'],
  [3_605_000, '1 h'],
  [273_600_000, '3 d 4 h'],
])('%d ms reads as %s', (ms, words) => expect(formatDuration(ms)).toBe(words));

test.each([
  [5, 'just now'],
  [-59, 'just now'],
  [40, 'in under a minute'],
  [-239, '3 minutes ago'],
  [172_800, 'in 2 days'],
])('%d s from now reads as %s', (s, words) => expect(formatRelative(s * 1000, 0)).toBe(words));

test('a small cost is not rounded to nothing', () => {
  expect([0, 0.000123, 0.5, 1234.5].map(formatCost)).toEqual([
    '0.00',
    '0.00012',
    '0.50',
    '1,234.50',
  ]);
});
