// What is run: three pipelines, how a scripted agent answers their tasks, and the right outputs.

export interface Job {
  pipeline: 'three-step' | 'fan-out' | 'rows';
  input: object;
  tasks: number;
  /** What the webhook must bring. */
  output: object;
}

export interface Task {
  claim: string;
  run_id: string;
  subtask_id: string;
  input: { n: number; count: number; item: number } & Record<Earlier, Counted>;
}

type Earlier = 'draft' | 'review' | 'first' | 'second';

interface Counted {
  n: number;
}

const SUMMARY = 'The figures agree with the source, and the wording follows the house style.';
let serial = 0;

/** Each has an output of its own, so one run's result cannot pass for another's. */
export function threeStep(): Job {
  const n = (serial += 10);
  return { pipeline: 'three-step', input: { n }, tasks: 3, output: { n: n + 3, summary: SUMMARY } };
}

/** One task that spawns `count` more. */
export function fanOut(count: number): Job {
  const results = Array.from({ length: count }, (_, item) => ({ square: item * item }));
  return { pipeline: 'fan-out', input: { count }, tasks: count + 1, output: { results } };
}

/** `count` rows of the input, each through three steps. */
export function rows(count: number): Job {
  const items = Array.from({ length: count }, (_, at) => at * 10);
  const done = items.map((item) => ({
    item,
    status: 'done',
    first: { n: item + 1 },
    second: { n: item + 2 },
    third: { n: item + 3 },
  }));
  return { pipeline: 'rows', input: { items }, tasks: count * 3, output: { rows: done } };
}

export function solve({ subtask_id: subtask, input }: Task): object {
  if (subtask === 'first') return { n: input.item + 1 };
  if (subtask === 'second') return { n: input.first.n + 1 };
  if (subtask === 'third') return { n: input.second.n + 1 };
  if (subtask === 'split') return { items: Array.from({ length: input.count }, (_, at) => at) };
  if (subtask === 'square') return { square: input.item * input.item };
  const previous = subtask === 'draft' ? input : subtask === 'review' ? input.draft : input.review;
  return { n: previous.n + 1, summary: SUMMARY };
}

const closed = (properties: object): object => ({
  type: 'object',
  required: Object.keys(properties),
  additionalProperties: false,
  properties,
});

export function definitions(webhook: string): object[] {
  const whole = { type: 'integer', minimum: 0 };
  const step = (id: string, requires?: string[]): object => ({
    id,
    requires,
    instructions: 'Add one to the latest n, and sum up what you checked in a sentence.',
    output_schema: closed({ n: whole, summary: { type: 'string', minLength: 1, maxLength: 500 } }),
  });
  return [
    {
      id: 'three-step',
      initial_input: closed({ n: whole }),
      subtasks: [step('draft'), step('review', ['draft']), step('publish', ['review'])],
      final_output: { composes: ['publish.*'], webhook },
    },
    {
      id: 'fan-out',
      initial_input: closed({ count: whole }),
      subtasks: [
        {
          id: 'split',
          instructions: 'List the whole numbers below count.',
          output_schema: closed({ items: { type: 'array', items: whole } }),
          spawns: { for_each: 'items', template: 'square', bind_as: 'item' },
        },
        {
          id: 'square',
          instructions: 'Square the item.',
          output_schema: closed({ square: whole }),
        },
      ],
      final_output: { composes: ['results: square[*]'], webhook },
    },
    {
      id: 'rows',
      initial_input: closed({ items: { type: 'array', items: whole } }),
      subtasks: [
        {
          id: 'rows',
          for_each: 'init.items',
          steps: ['first', 'second', 'third'].map((id) => ({
            id,
            instructions: 'Add one to the latest number.',
            output_schema: closed({ n: whole }),
          })),
        },
      ],
      final_output: { composes: ['rows: rows[*]'], webhook },
    },
  ];
}
