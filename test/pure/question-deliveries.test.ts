import { raw } from '../../src/base/json-text.js';
import { deliveryBody } from '../../src/runs/notices/questions/body.js';
import { gatherMs, QUESTIONS_PER_DELIVERY } from '../../src/runs/notices/questions/pace.js';
import { NO_TASKS } from '../../workflows/ready-set.js';

describe("a decision webhook's body", () => {
  const bodyOf = (questions) =>
    deliveryBody({ id: 'id' }, questions, 'seed', `https://${'a'.repeat(200)}.example`);
  const question = (more) => ({
    target_id: `ask_${'0'.repeat(24)}`,
    kind: 'ask',
    subtask_id: 's'.repeat(257),
    subcommand: 'c'.repeat(128),
    expires_at: new Date(),
    ...more,
  });

  test.each(['a', '\u0001', '"', '😀'])('stays under 1 MB with words of %j', (letter) => {
    const long = question({ question: letter.repeat(5000), args: raw(`"${'x'.repeat(500)}"`) });
    const body = bodyOf(Array(QUESTIONS_PER_DELIVERY).fill(long));
    expect(Buffer.byteLength(body)).toBeLessThan(1_000_000);
    const [first] = JSON.parse(body).questions;
    expect(first).toMatchObject({ truncated: true, args: 'x'.repeat(500) });
    expect(first.question.length).toBeGreaterThan(50);
    expect(first.question.isWellFormed()).toBe(true);
  });

  test('has a document as it was written, or not at all', () => {
    const exact = '{"2":12345678901234567890,"1":1.0}';
    const documents = [exact, `"${'x'.repeat(20_000)}"`];
    const body = bodyOf(documents.map((text) => question({ question: '?', input: raw(text) })));
    expect(body).toContain(`"question":"?","input":${exact}}`);
    expect(body).toContain('"question":"?","truncated":true}');
  });
});

describe('questions are gathered', () => {
  const step = (id, ...earlier) => [id, { id, isFanOut: true, steps: [], step: { earlier } }];
  const subtasks = new Map([
    ['plain', { id: 'plain', isFanOut: false, steps: [] }],
    ['rows', { id: 'rows', isFanOut: true, steps: ['first', 'second'] }],
    step('first'),
    step('second', 'first'),
    ['soon', { ...step('soon')[1], gate: { timeoutMs: 120_000 } }],
    ['now', { ...step('now')[1], gate: { timeoutMs: 5000 } }],
  ]);
  const run = (first) => {
    const counts = {
      plain: { total: 1 },
      rows: { total: 9 },
      first,
      second: {},
      soon: {},
      now: {},
    };
    for (const id in counts) counts[id] = { ...NO_TASKS, ...counts[id] };
    return { subtasks, counts, stepping: false };
  };
  const working = { total: 9, done: 8 };

  test.each([
    ['briefly at first', working, ['second'], 0, 1000],
    ['for longer while earlier ones are unanswered', working, ['second'], 1, 15_000],
    ['for five minutes at most', working, ['second'], 50, 300_000],
    ["for a tenth of a gate's time at most", working, ['second', 'soon'], 3, 12_000],
    ['for a second at least', working, ['now'], 3, 1000],
    ['while rows wait at an earlier gate', { total: 9, waiting: 9 }, ['second'], 2, 60_000],
    ['briefly once no more can come', { total: 9, done: 8, parked: 1 }, ['second'], 3, 1000],
    ['briefly if one is not of a fan-out', working, ['second', 'plain'], 3, 1000],
  ])('%s', (_, first, asking, streak, ms) => {
    expect(gatherMs(run(first), asking, streak)).toBe(ms);
  });
});
