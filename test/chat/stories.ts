// What the tests of every chat protocol talk to. Each story is a pipeline, and a script for the
// hosted agent `helper`. A story's other fields go to the test as they are.
import { calls, later, subcommand } from '../agents/hosted.js';
import { CONTENT } from '../agents/loop.js';
import { ALWAYS } from '../support/definitions.js';

export const FIRST_HALF = 'Starlings flock ';
export const SENTENCE = `${FIRST_HALF}at dusk.`;

export const ADDRESS = {
  type: 'object',
  required: ['city'],
  properties: { city: { type: 'string' } },
};

export const SURFACE = [
  {
    version: 'v0.9',
    createSurface: {
      surfaceId: 'order',
      catalogId: 'https://a2ui.org/specification/v0_9/basic_catalog.json',
    },
  },
  {
    version: 'v0.9',
    updateComponents: {
      surfaceId: 'order',
      components: [
        { id: 'root', component: 'Column', children: ['city', 'send'] },
        { id: 'city', component: 'TextField', label: 'City', value: { path: '/city' } },
        { id: 'label', component: 'Text', text: 'Order' },
        {
          id: 'send',
          component: 'Button',
          child: 'label',
          action: { event: { name: 'order', context: { city: { path: '/city' } } } },
        },
      ],
    },
  },
  { version: 'v0.9', updateDataModel: { surfaceId: 'order', path: '/', value: { city: 'Leeds' } } },
];

/** Changes SURFACE after it has been shown. */
export const UPDATE = {
  version: 'v0.9',
  updateDataModel: { surfaceId: 'order', path: '/city', value: 'York' },
};

const reply = (more = {}) => ({
  id: 'reply',
  assign_to: 'helper',
  output_schema: CONTENT,
  max_attempts: 1,
  ...more,
});

const approvalGate = (more = {}) => ({
  id: 'sign-off',
  gate: 'approval',
  audience: 'user',
  instructions: 'Go ahead?',
  ...more,
});

const echo = ({ last }) => ({ text: ['You said: ', last.text] });
const isAfterCall = ({ last }) => last.role === 'tool';

function calling(stack, more) {
  const pay = stack.mock.endpoint(() => ({ body: { receipt: 'R-7' } }));
  const afterwards = ({ last }) => (JSON.parse(last.text).ok ? 'Paid.' : 'Not paid.');
  return {
    subtasks: [reply({ subcommands: [subcommand('pay', pay, more)] })],
    script: (request) => (isAfterCall(request) ? afterwards(request) : calls('pay', { sum: 80 })),
    pay,
  };
}

export const STORIES = {
  /** Answers "You said: " and the last message. */
  echo: () => ({ subtasks: [reply()], script: echo }),

  /** Answers SENTENCE, though the provider's first stream breaks after FIRST_HALF. */
  cut: () => ({
    subtasks: [reply()],
    script: [{ text: FIRST_HALF, end: 'cut' }, SENTENCE.slice(FIRST_HALF.length)],
  }),

  /** Its first turn writes FIRST_HALF, and the rest of SENTENCE upon `release()`. Later ones echo. */
  held() {
    const rest = later();
    return {
      subtasks: [reply()],
      script: (request) => (request.n === 0 ? { text: [FIRST_HALF, rest.reply] } : echo(request)),
      release: () => rest.give(SENTENCE.slice(FIRST_HALF.length)),
    };
  },

  /** Has three tasks of `each` for `work(3)`. Gives `{ content: 'All three.', results }`. */
  fanOut: () => ({
    subtasks: [{ id: 'each', for_each: ['a', 'b', 'c'] }, reply({ requires: ['each'] })],
    composes: ['reply.*', 'results: each[*]'],
    script: ['All three.'],
  }),

  /** Asks "Go ahead?" in every turn, and answers "Done." once that is approved. */
  approval: () => ({
    subtasks: [approvalGate(), reply({ requires: ['sign-off'] })],
    script: ['Done.'],
  }),

  /** The same, beside two tasks of `research` that stay unfinished until `work(2)`. */
  approvalBesideTasks: () => ({
    subtasks: [
      { id: 'research', for_each: ['a', 'b'] },
      approvalGate(),
      reply({ requires: ['sign-off', 'research'] }),
    ],
    script: ['Done.'],
  }),

  /** Asks "Go ahead?" twice at once. */
  twoApprovals: () => ({
    subtasks: [approvalGate({ for_each: ['a', 'b'] }), reply({ requires: ['sign-off'] })],
    script: ['Done.'],
  }),

  /** Asks "Go ahead?" about a draft. A no sends that back, and a yes gives "Draft 1.", or the next. */
  redo: () => ({
    subtasks: [reply(), approvalGate({ requires: ['reply'], redo: { from: 'reply' } })],
    script: ({ n }) => `Draft ${n + 1}.`,
  }),

  /** Writes as `held` does. `ask(api)` then holds another task's call, and gives what ends that. */
  askInText(stack) {
    const [{ subcommands }] = STORIES.ask(stack).subtasks;
    async function ask(api) {
      const task = await api.pull('', 20);
      await api.tool(task, 'pay', { sum: 80 });
      return () => api.submit(task, {});
    }
    return { ...STORIES.held(), subtasks: [reply(), { id: 'other', subcommands }], ask };
  },

  /** Has a gate that a chat token can neither see nor answer. */
  operatorApproval: () => ({
    subtasks: [approvalGate({ audience: 'operator' }), reply({ requires: ['sign-off'] })],
    script: ['Done.'],
  }),

  /** Asks "Where to?" for an ADDRESS. Gives `{ content: 'On its way.', city }`. */
  form: () => ({
    subtasks: [
      {
        id: 'address',
        gate: 'input',
        audience: 'user',
        instructions: 'Where to?',
        output_schema: ADDRESS,
      },
      reply({ requires: ['address'] }),
    ],
    composes: ['reply.*', 'city: address.city'],
    script: ['On its way.'],
  }),

  /** Calls `pay` with `{ sum: 80 }`, which gives `{ receipt: 'R-7' }`, and answers "Paid.". */
  tool: (stack) => calling(stack, {}),

  /** The same, but the call waits for a runner's approval. Denied, it answers "Not paid.". */
  ask: (stack) => calling(stack, { ask_if: ALWAYS }),

  /** Its first turn fails, for the reason "The vault is locked.". Later ones echo. */
  failing: () => ({
    subtasks: [reply()],
    script: (request) =>
      request.n === 0 ? calls('blocked', { reason: 'The vault is locked.' }) : echo(request),
  }),

  /** Its first turn shows SURFACE and answers "Fill this in.". Later ones echo. */
  show: () => ({
    subtasks: [reply({ ui: 'a2ui' })],
    script: (request) =>
      [calls('show', { messages: SURFACE }), 'Fill this in.'][request.n] ?? echo(request),
  }),

  /** Has no hosted agent: `work(1, () => ({ content }))` answers. */
  outside: () => ({ subtasks: [reply({ assign_to: undefined })] }),
};
