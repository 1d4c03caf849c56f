import fc from 'fast-check';
import { parseExact } from '../../src/base/exact-numbers.js';
import { holds } from '../../src/pipeline/run/conditions.js';
import { accepted, times } from './definitions.js';

const A = '712345678901234567';
const B = '712345678901234568';
const args = parseExact(`{"a":${A},"b":${B},"text":"${A}","ids":[${A}]}`);
const [a, b, text, ids] = ['a', 'b', 'text', 'ids'].map((name) => `{"var": "args.${name}"}`);

function denies(condition: string) {
  const { pipeline } = accepted(`id: sample
initial_input: {}
subtasks:
  - id: only
    instructions: Go.
    output_schema: {}
    subcommands: [{ name: call, endpoint: POST https://app.example.com, deny_if: ${condition} }]
final_output: { composes: [only.*] }`);
  return holds(pipeline.subtasks.get('only')!.subcommands.get('call')!.denyIf!, { args });
}

// With each pair of operands, the first holds and the second does not. As doubles they are alike.
test.each([
  ['==', [a, A], [a, B]],
  ['===', [a, A], [a, b]],
  ['!=', [a, b], [a, A]],
  ['!==', [a, B], [a, A]],
  ['<', [a, b], [b, a]],
  ['<', [0, a, b], [0, a, a]],
  ['<=', [a, a], [b, a]],
  ['>', [b, a], [a, A]],
  ['>=', [a, A], [a, B]],
  ['in', [a, `[1, ${A}]`], [b, `[1, ${A}]`]],
  ['in', [A, ids], [B, ids]],
  ['in', [a, `"id ${A}"`], [b, `"id ${A}"`]],
  ['==', [text, a], [text, b]],
  ['==', [a, `" +${A}.0 "`], [b, `" +${A}.0 "`]],
  ['<', [text, b], [text, a]],
  ['==', [ids, a], [ids, b]],
  ['===', [`{"cat": [${a}]}`, text], [`{"cat": [${b}]}`, text]],
  ['===', [`{"substr": [${a}, -1]}`, '"7"'], [`{"substr": [${b}, -1]}`, '"7"']],
  ['===', [`{"min": [${b}, ${text}]}`, a], [`{"max": [${text}, ${b}]}`, a]],
  ['===', [`{"+": [${text}, 1]}`, b], [`{"+": [${a}, 2]}`, b]],
  ['===', [`{"-": [${b}, ${a}]}`, 1], [`{"-": [${b}, ${a}]}`, 0]],
  ['===', [`{"-": [${a}]}`, `-${A}`], [`{"-": [${a}]}`, `-${B}`]],
  ['===', [`{"%": [${a}, 10]}`, 7], [`{"%": [${b}, 10]}`, 7]],
  ['===', [`{"/": [${b}, 2]}`, '356172839450617284'], [`{"/": [${b}, 2]}`, '356172839450617283']],
  [
    '===',
    ['{"*": [94906267, 94906267]}', '9007199515875289'],
    ['{"*": [94906267, 94906267]}', '9007199515875288'],
  ],
  ['in', ['{"*": [2000000000000000000, 0.5]}', '[1e18]'], ['{"/": [1e18, 0]}', '[1e18]']],
])('%s holds of %j, and not of %j', (operator, yes, no) => {
  const verdicts = [yes, no].map((operands) => denies(`{"${operator}": [${operands.join(', ')}]}`));
  expect(verdicts).toEqual([true, false]);
});

test.each([
  `+${A}`,
  `00${A}`,
  `${A}.`,
  `${A}.0`,
  '7.12345678901234567e17',
  `0x${BigInt(A).toString(16)}`,
])('the YAML literal %s is exact', (literal) => {
  expect([a, b].map((read) => denies(`{'===': [${read}, ${literal}]}`))).toEqual([true, false]);
});

test('arithmetic on integers of any size agrees with BigInt', () => {
  const integer = fc.oneof(fc.bigInt(-99n, 99n), fc.bigInt(-(2n ** 54n), 2n ** 54n), fc.bigInt());
  const property = fc.property(integer, integer, (x, y) => {
    const results = { '+': x + y, '-': x - y, '*': x * y, ...(y !== 0n && { '%': x % y }) };
    for (const [operator, result] of Object.entries(results)) {
      const is = (expected: bigint) =>
        holds({ logic: parseExact(`{"===":[{"${operator}":[${x},${y}]},${expected}]}`) }, {});
      expect([is(result), is(result + 1n)]).toEqual([true, false]);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test('squaring in a loop overflows as a double does, and does not fill the memory', () => {
  const accumulator = { var: 'accumulator' };
  const square = { reduce: [times(64, Number), { '*': [accumulator, accumulator] }, 3] };
  expect(holds({ logic: { '===': [{ cat: [square] }, 'Infinity'] } }, {})).toBe(true);
});
